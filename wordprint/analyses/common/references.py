"""The works that several questions cite."""

import re

# By the words with which a methods paragraph cites them.
_WORKS = {
    r"Burrows": "Burrows, J. (2002). ‘Delta’: a measure of stylistic difference and a guide to "
    "likely authorship. Literary and Linguistic Computing 17, 267–287.",
    r"Brümmer": "Brümmer, N. and du Preez, J. (2006). Application-independent evaluation of "
    "speaker detection. Computer Speech and Language 20, 230–275.",
    r"Chib": "Chib, S. (1995). Marginal likelihood from the Gibbs output. Journal of the American "
    "Statistical Association 90, 1313–1321.",
    r"Cressie": "Cressie, N. and Read, T. R. (1984). Multinomial goodness-of-fit tests. Journal of "
    "the Royal Statistical Society, Series B 46, 440–464.",
    r"Higher Criticism": "Donoho, D. and Jin, J. (2004). Higher criticism for detecting sparse "
    "heterogeneous mixtures. The Annals of Statistics 32, 962–994.",
    r"Gill and Swartz": "Gill, P. S. and Swartz, T. B. (2011). Stylometric analyses using "
    "Dirichlet process mixture models. Journal of Statistical Planning and Inference 141, "
    "3665–3674.",
    r"Girón": "Girón, J., Ginebra, J. and Riba, A. (2005). Bayesian analysis of a multinomial "
    "sequence and homogeneity of literary style. The American Statistician 59, 19–30.",
    r"Hatch": "Hatch, A. O., Kajarekar, S. and Stolcke, A. (2006). Within-class covariance "
    "normalization for SVM-based speaker recognition. Interspeech 2006.",
    r"Kass and Raftery": "Kass, R. E. and Raftery, A. E. (1995). Bayes factors. Journal of the "
    "American Statistical Association 90, 773–795.",
    r"Kipnis": "Kipnis, A. (2022). Higher Criticism for discriminating word-frequency tables and "
    "authorship attribution.",
    r"Madigan": "Madigan, D., Genkin, A., Lewis, D. D. and Fradkin, D. (2005). Bayesian "
    "multinomial logistic regression for author identification.",
    r"Bayesian melding": "Poole, D. and Raftery, A. E. (2000). Inference for deterministic "
    "simulation models: the Bayesian melding approach. Journal of the American Statistical "
    "Association 95, 1244–1255.",
    r"Aldridge": "Smith, P. W. H. and Aldridge, W. (2011). Improving authorship attribution: "
    "optimizing Burrows’ Delta method. Journal of Quantitative Linguistics 18, 63–88.",
    r"(?<!and )Swartz": "Swartz, T. B. (2011). Bayesian clustering with priors on partitions.",
}


def references(methods: str) -> list[str]:
    """Return the works behind a methods paragraph, in alphabetical order."""
    return [work for citation, work in _WORKS.items() if re.search(citation, methods)]
