"""The spelling of English printers from about 1550 to 1680, brought towards today's.

The aim is that a word has one spelling in every book, old or new. It is nearly always the modern
one; where rules cannot restore that, old and modern spellings meet in a third.
"""

import re
import unicodedata
from functools import lru_cache

# A word with the apostrophes of its elisions, or an ampersand that is not the "et" of "&c".
_WORD = re.compile(r"[^\W\d_]+(?:'(?:d|dst|st|n|l|ll|le)(?![^\W\d_]))?|&(?!c\b)", re.IGNORECASE)
_LONGEST_WORD = 30
_TILDE = re.compile("(?<=[aeiou])[\u0303\u0304]")

_IRREGULAR = """
&:and doe:do goe:go soe:so noe:no loe:lo doo:do hee:he shee:she wee:we mee:me bee:be yee:ye
vs:us than:then al:all wil:will shal:shall wel:well til:till stil:still tel:tell cal:call
fal:fall ful:full smal:small farewel:farewell withall:withal els:else ther:there wher:where
ile:i'll weele:we'll youle:you'll heele:heel sheele:she'll theyle:they'll shalbe:shall_be
wilbe:will_be thats:that's whats:what's theres:there's heres:here's hees:he's shees:she's
tho:though onely:only truely:truly bin:been heer:here agen:again shew:show shews:shows
shewed:showed shewn:shown maister:master maisters:masters mistris:mistress mistres:mistress
bloud:blood bloudy:bloody yong:young yonger:younger countrey:country mony:money inough:enough
vertue:virtue vertues:virtues vertuous:virtuous prethee:prithee prythee:prithee neer:near
deere:dear yeer:year yeers:years cleer:clear meer:mere meerly:merely peece:piece peeces:pieces
neece:niece yeeld:yield beleeve:believe beleeved:believed beleef:belief freind:friend
frend:friend freinds:friends divel:devil divels:devils souldier:soldier souldiers:soldiers
widdow:widow pitty:pity citty:city comming:coming beeing:being eie:eye eies:eyes lye:lie
lyes:lies dye:die dyes:dies tye:tie fye:fie flye:fly crye:cry flie:fly crie:cry trie:try
drie:dry spie:spy skie:sky saies:says daies:days waies:ways alwaies:always plaies:plays
praie:pray saie:say hir:her brest:breast sence:sense leasure:leisure perswade:persuade
intreat:entreat wisedom:wisdom judgement:judgment mariage:marriage murther:murder dore:door
dores:doors hower:hour howr:hour sodain:sudden suddain:sudden streight:straight publick:public
publique:public musick:music physick:physic litle:little honor:honour honors:honours
honorable:honourable favor:favour humor:humour color:colour labor:labour sute:suit
proove:prove moove:move uppon:upon hether:hither thether:thither togither:together
busines:business goodnes:goodness happines:happiness greatnes:greatness witnes:witness
unles:unless chast:chaste tast:taste dutchess:duchess whome:whom
seldome:seldom bosome:bosom custome:custom ransome:ransom childe:child ruine:ruin ruines:ruins
virgine:virgin newes:news evill:evil sixe:six sexe:sex adde:add odde:odd egge:egg inne:inn
iesus:jesus beleve:believe wo:woe sonne:son sonnes:sons
answere:answer answeres:answers thinges:things egges:eggs oddes:odds alasse:alas cosen:cousin
cosin:cousin cousen:cousin couzen:cousin councel:council jewell:jewel jewells:jewels chuse:choose
scholler:scholar schollers:scholars neerer:nearer neerest:nearest eyther:either neyther:neither
soveraign:sovereign seaven:seven daunce:dance chaunce:chance graunt:grant commaund:command
moneth:month moneths:months extream:extreme foorth:forth trueth:truth publike:public anie:any
injoy:enjoy imploy:employ imbrace:embrace indure:endure ynough:enough therfore:therefore
theef:thief theeves:thieves chear:cheer stomack:stomach widdows:widows commeth:cometh doost:dost
anone:anon agoe:ago myne:mine ladyes:ladies dayly:daily prethe:prithee counsail:counsel
suspition:suspicion pretious:precious gratious:gracious begger:beggar beggers:beggars
heark:hark subtil:subtle dishonor:dishonour cloath:cloth cloathes:clothes bottome:bottom
maist:mayst tryal:trial counsaile:counsel
"""
_WORDS = dict(entry.replace("_", " ").split(":") for entry in _IRREGULAR.split())
# Modern words that the rules would take for old spellings of others.
_LOOKALIKES = """
borne blonde route suite cocaine cigarette brusque belle eerie movie prairie reverie ion ions
iota ionic iambic value values valued valuing valuable valueless devalue ferule queue queues
does goes shoes toes foes woes clothes forte butte waive louis louisa louise gaiety naive
axe awe awes ewe ewes owe owes eye eyes aye bye rye she create someone heroine programme
millionaire champagne mayst maybe daylight anne
"""
_MODERN = frozenset(_LOOKALIKES.split())

_VOWEL = "[aeiouy]"
_DOUBLE_L = r"(?:\w*(?:[fbhw]all|recall|[tw]ell|(?:st|f|w)ill|roll)|[sq]u[aeio]ll)s?$"
_LETTER_RULES = [
    (r"vv|^uu", "w"),
    (r"^i(?=[aeou].)", "j"),  # ioy
    (r"^v(?=[^aeiouy])(?!i*$)", "u"),  # vpon
    (r"(?<=[aeiouy])(?<!qu)u(?=[aeiouy])(?!eau)|(?<=qui)u(?=e)", "v"),  # haue
    (rf"(?<={_VOWEL}[lr])u(?=e|i[cnlt]|an|at|ous)(?!ine?[sd]?$)", "v"),  # selues, seruant
    (r"^((?:un|dis|in)?(?:ad|en|in|con|sub|ob|can|sur|scur))u(?=[aeioy])", r"\1v"),  # aduise
    (r"(?<=[abdenor])i(?=ect|o[yi][cnes]|oy|ur[eyi]|ust|est[iy]|ourn|ud[gi]|uga)", "j"),  # subiect
    (r"(?<=[aeo])y(?=[cdlnrt]|s[eot])(?<!^ey)(?!ly$|ness)", "i"),  # voyce, fayre
]
_ENDING_RULES = [
    (r"(?:(?<=[aeo][aeiou][dkprt])|(?<=[cnr]k)|(?<=ss))e(?=(?:full?|nesse?|nes|lesse?|ly)$)", ""),
    (r"(?<=\w\w[^aeiou])ie$", "y"),  # ladie
    (r"(?<=[aeo]y)e(?=s?$)(?<!^eye)", ""),  # dayes
    (r"(?<=[aeo]w)e(?=s?$)", ""),  # knowe
    (r"(?:(?<=ss)|(?<=[cs]h)|(?<=x))e$(?<!ache)", ""),  # kisse
    (r"(?:(?<=ll)|(?<=ff))e(?=s?$)", ""),  # stuffe
    (r"([bdgmnprt])\1e(?=s?$)", r"\1"),  # sinne, starres
    (r"(?:(?<=[clmnrsw][bdfkmnp])|(?<=[cfhlnpr]t)|(?<=[rw]l)|(?<=gn))e(?=s?$)", ""),  # thinke
    (r"(?<=[eiou]st)e(?=s?$)", ""),  # moste
    (r"(?:(?<=[aeo][aeiou][dfklmnprt])|(?<=ie[dfklr]))e(?=s?$)", ""),  # feare, againe
    (r"(?<=\w\wdom)e(?=s?$)", ""),  # kingdome
    (rf"^(?!{_DOUBLE_L})(\w*[aeiouy][^aeiouy]*[aeiou]l)l(?=s?$)", r"\1"),  # royall
    (r"(?:(?<=\w\w[dkt])|(?<=[lpsz]i)|(?<=gh))nes$(?<!lines)(?<!pines)", "ness"),  # kindnes
]
_LETTERS = [(re.compile(old), new) for old, new in _LETTER_RULES]
_ENDINGS = [(re.compile(old), new) for old, new in _ENDING_RULES]


def modernise(text: str) -> str:
    """Return a normalised text with every word respelt, keeping initial capitals."""
    return _WORD.sub(lambda match: _respelt(match[0]), text)


@lru_cache(maxsize=2**17)
def _respelt(written: str) -> str:
    word = written.lower()
    if not word.isascii():  # A stroke over a vowel stands for a nasal: cōmon, thē.
        word = _TILDE.sub("~", unicodedata.normalize("NFD", word))
        word = re.sub(r"(?<=^fro)~$|(?<=^who)~$|~(?=[bmp])", "m", word).replace("~", "n")
        if not word.isascii():
            return written
    if written.isupper() and not re.fullmatch("[ivxlcdm]+", word):  # Capitals had no U: TRVTH.
        word = re.sub("(?<=[^aeiouyv])v(?![aeiouyv])", "u", word)
    stem, _, elided = word.partition("'")
    if elided in ("l", "ll", "le"):
        word = _modern(stem) + "'ll"
    elif elided and stem.endswith("u") and stem not in ("you", "thou"):
        word = f"{_modern(stem + 'e').removesuffix('e')}'{elided}"  # lou'd, heau'n
    else:
        word = _modern(stem) + ("'" + elided if elided else "")
    if word == written.lower():
        return written
    return word.capitalize() if written[0].isupper() else word


def _modern(word: str) -> str:
    if len(word) > _LONGEST_WORD:
        return word
    for rules in (_LETTERS, _ENDINGS):
        if word in _WORDS or word in _MODERN:
            break
        for pattern, new in rules:
            word = pattern.sub(new, word)
    return _WORDS.get(word, word)
