import pytest

from wordprint.errors import InputError, InputWarning
from wordprint.text import read_corpus
from wordprint.text.typography import normalise

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")

FRENCH = "L’été dernier, ma sœur est allée à la forêt où les garçons déjeunaient déjà."
RUSSIAN = "Вечером мы долго сидели на берегу реки и говорили о том, что будет завтра."
POLISH = "Wczoraj poszliśmy nad rzekę, żeby łowić ryby, ale zaczął padać śnieg."
JAPANESE = "昨日は雨が降っていたので、家で本を読んでから友達に手紙を書きました。"
LEGACY = [
    ("cp1252", FRENCH),
    ("cp1252", "He said “no” – and didn’t go."),
    ("cp1252", "The naïve señor paid £5 at the café in Zürich."),
    ("cp1252", "Größere Bäume stehen draußen vor der Tür."),
    ("cp1252", "Það er gott að búa á Íslandi, sagði hún."),
    ("cp1252", "Non è così, però andrò più in là."),
    ("cp1252", "A população não vê a solução, porém há razões."),
    ("mac-roman", FRENCH),
    ("cp1250", POLISH),
    ("iso8859-2", POLISH),
    ("cp1250", "Včera večer jsme šli přes řeku a viděli několik žlutých květů."),
    ("cp1254", "Dün akşam çocuklar dağın eteğinde ışık gördü."),
    ("cp1251", RUSSIAN),
    ("koi8-r", RUSSIAN),
    ("cp866", RUSSIAN),
    ("cp1253", "Χθες το βράδυ περπατήσαμε δίπλα στη θάλασσα και μιλήσαμε για το καλοκαίρι."),
    ("cp1255", "אתמול בערב הלכנו לאורך הים ודיברנו על הספרים שקראנו בקיץ."),
    ("cp1256", "ذهبنا مساء أمس إلى البحر وتحدثنا عن الكتب التي قرأناها في الصيف."),
    ("gb18030", "昨天晚上我们在河边坐了很久，说起明天要做的事情，大家都不想回家。"),
    ("big5", "昨天晚上我們在河邊坐了很久，說起明天要做的事情，大家都不想回家。"),
    ("cp949", "어제 저녁에 우리는 강가에 오래 앉아서 내일 할 일을 이야기했습니다."),
    ("shift_jis", JAPANESE),
    ("euc-jp", JAPANESE),
    ("utf-16-le", FRENCH),
    ("utf-16-be", RUSSIAN),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_needs_no_guess(write, encoding, newline):
    path = write("a.txt", f"Déjà{newline}vu".encode(encoding))
    assert read_corpus(path).texts == ("Déjà\nvu",)


@pytest.mark.parametrize("repeats", [1, 40])
@pytest.mark.parametrize(("encoding", "text"), LEGACY)
def test_legacy_code_pages_are_guessed_and_reported(write, encoding, text, repeats):
    text = "\n".join([text] * repeats)
    with pytest.warns(InputWarning, match=r"Guessed the encoding of .*a\.txt"):
        assert read_corpus(write("a.txt", text.encode(encoding))).texts == (normalise(text),)


def test_a_mixed_folder_gets_one_warning_that_names_only_the_guesses(write, tmp_path):
    write("a.txt", FRENCH.encode("cp1252"))
    write("b.txt", RUSSIAN.encode("cp1251"))
    write("c.txt", POLISH)
    with pytest.warns(InputWarning, match=r"a\.txt as cp1252; .*b\.txt as cp1251\.") as caught:
        assert read_corpus(tmp_path).texts == (normalise(FRENCH), RUSSIAN, POLISH)
    assert len(caught) == 1


def test_a_named_encoding_replaces_the_guess_and_spares_unicode_files(write, tmp_path):
    write("a.txt", "ça".encode("cp850"))
    write("b.txt", POLISH)
    assert read_corpus(tmp_path, encoding="cp850").texts == ("ça", POLISH)


@pytest.mark.parametrize(
    ("encoding", "message"), [("utf-8", r"a\.txt, line 2"), ("klingon", "Unknown encoding")]
)
def test_a_wrong_encoding_is_refused(write, encoding, message):
    with pytest.raises(InputError, match=message):
        read_corpus(write("a.txt", b"one\ncaf\xe9 au lait"), encoding=encoding)


def test_utf8_with_a_pasted_western_passage(write):
    path = write("a.txt", "déjà été, ".encode() + "café noir".encode("cp1252"))
    with pytest.warns(InputWarning, match="mixed"):
        assert read_corpus(path).texts == ("déjà été, café noir",)


@pytest.mark.parametrize("text", ["un cafÃ© noir", "un caf\ufffd noir"])
def test_earlier_damage_is_pointed_out(write, text):
    with pytest.warns(InputWarning, match="garbled"):
        read_corpus(write("a.txt", text))


def test_binary_data_is_refused_but_a_stray_control_code_is_not(write):
    with pytest.raises(InputError, match="binary"):
        read_corpus(write("a.txt", bytes(range(256)) * 4))
    assert read_corpus(write("b.txt", "one\0 \x1b[32mtwo\x1b[0m\x1a")).texts == ("one two",)


def test_a_few_bytes_that_fit_no_language_are_not_guessed_at(write):
    with pytest.raises(InputError, match=r"cannot be told.*--encoding"):
        read_corpus(write("a.txt", "signed 饕餮麒麟".encode("gbk")))
