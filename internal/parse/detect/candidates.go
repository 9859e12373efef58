package detect

import (
	_ "embed" // for the tables
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

//go:embed tables.bin
var tablesFile []byte

var tables = sync.OnceValue(func() *model.Tables { return model.View(tablesFile) })

// bit is the unit of cost: each one halves a likelihood.
const bit = model.Bit

// candidate is a charset that text may be in.
type candidate struct {
	charset *codec.Charset
	// prior is the cost of its rarity in mail, and leastPrior that of its commonest language.
	prior, leastPrior int
	// A charset of one octet has runes, glyphs and a reading for each of its languages.
	// An East Asian one has wide. UTF-8 has none of them.
	runes    *[128]rune
	readings []reading
	wide     *wideCharset
	glyphs   *glyphTable
	// letters holds the octets that are letters, and undefined those that are no character.
	letters, undefined octetSet
	// unlike holds, for each covered charset, the octets that it reads otherwise.
	unlike [len(covered)]octetSet
	// twin is the place of an earlier candidate with the same languages, or 0.
	twin int
}

// The languages of a charset, each with its rarity among them in bits.
const (
	western  = "en:1 fr:3 de:3 es:3 pt:3 it:4 nl:5 sv:5 da:6 nb:6 fi:6 ca:7 is:9 et:9 ga:8"
	central  = "pl:1 cs:2 hu:2 sk:4 hr:4 sl:4 ro:4"
	baltic   = "lt:1 lv:2 et:2"
	cyrillic = "ru:0 uk:3 bg:3 sr:5 mk:6 be:6"
)

// covered lists the charsets with their rarity in bits. Of two that give the
// same text, the earlier is the label. Rarities are estimates, not counts.
var covered = [...]struct {
	name      string
	rarity    int
	languages string
}{
	{"utf-8", 2, ""},
	{"windows-1252", 0, western},
	{"iso-8859-15", 5, western},
	{"iso-8859-2", 4, central},
	{"windows-1250", 4, central},
	{"windows-1254", 5, "tr:0"},
	{"windows-1257", 6, baltic},
	{"iso-8859-13", 9, baltic},
	{"iso-8859-4", 12, baltic},
	{"windows-1251", 4, cyrillic},
	{"koi8-r", 5, "ru:0 bg:6"},
	{"koi8-u", 9, "uk:0"},
	{"ibm866", 10, "ru:0"},
	{"iso-8859-5", 11, "ru:0 bg:3"},
	{"iso-8859-7", 7, "el:0"},
	{"windows-1253", 7, "el:0"},
	{"windows-1255", 7, "he:0"},
	{"windows-1256", 7, "ar:0 fa:3"},
	{"iso-8859-6", 11, "ar:0"},
	{"windows-874", 7, "th:0"},
	{"gbk", 4, ""},
	{"big5", 5, ""},
	{"shift_jis", 5, ""},
	{"euc-jp", 7, ""},
	{"euc-kr", 5, ""},
	{"macintosh", 11, "en:1 fr:2 de:2 es:3"},
	{"ibm850", 13, "de:1 fr:2 es:2"},
}

const (
	// utf8Index is the place of UTF-8 among the candidates.
	utf8Index = 0
	// These are where the charsets start of Latin letters, of other scripts, and of those that have no spaces.
	firstLatinIndex    = 1
	firstNonLatinIndex = 9
	firstUnspacedIndex = 19
	// maxGuests bounds the charsets that are tried only because a hint names them.
	maxGuests     = 3
	guestRarity   = 9
	maxCandidates = len(covered) + maxGuests
	maxLanguages  = 16
)

var coveredCandidates = sync.OnceValue(func() []*candidate {
	candidates := make([]*candidate, len(covered))
	for i, entry := range covered {
		c := &candidate{charset: lookup(entry.name), prior: entry.rarity * bit}
		if n := slices.Index(model.Paired[:], entry.name); n >= 0 {
			c.wide = newWideCharset(c.charset, &tables().Pairs[n])
		} else if i != utf8Index {
			c.readByOctet()
		}
		for field := range strings.FieldsSeq(entry.languages) {
			language, digits, _ := strings.Cut(field, ":")
			rarity, _ := strconv.Atoi(digits)
			c.addReading(slices.Index(model.Spelt[:], language), rarity*bit)
		}
		candidates[i] = c
		for earlier := i - 1; earlier > 0 && entry.languages != "" && covered[earlier].languages == entry.languages; earlier-- {
			c.twin = earlier
		}
	}
	for i, c := range candidates {
		c.compare(candidates[:i])
		for j, earlier := range candidates[:i] {
			earlier.unlike[i] = c.unlike[j]
		}
	}
	return candidates
})

// readByOctet finds the characters of the octets from 0x80, with utf8.RuneError for none.
func (c *candidate) readByOctet() {
	glyphs := *asciiGlyphs()
	c.runes, c.glyphs = new([128]rune), &glyphs
	var octets [128]byte
	for i := range octets {
		octets[i] = byte(0x80 + i)
	}
	text, _ := c.charset.Decode(octets[:])
	if utf8.RuneCount(text) != len(octets) {
		text = nil // It is no charset of one octet.
	}
	for i, octet := range &octets {
		character, size := utf8.DecodeRune(text)
		if c.runes[i], text = character, text[size:]; character == utf8.RuneError {
			c.undefined.add(octet)
		}
		if glyphs.of[octet] = glyphOf(character); glyphs.of[octet].form.isLetter() {
			c.letters.add(octet)
		}
	}
}

func (c *candidate) compare(others []*candidate) {
	for i, other := range others {
		c.unlike[i] = differences(c, other)
	}
}

// differences returns the octets that two candidates read otherwise.
func differences(a, b *candidate) (set octetSet) {
	switch {
	case a == b:
		return set
	case a.runes == nil || b.runes == nil:
		return allOctets
	}
	for i, character := range a.runes {
		if character != b.runes[i] {
			set.add(byte(0x80 + i))
		}
	}
	return set
}

// candidateSet is a set of places among the candidates.
type candidateSet uint64

func (s *candidateSet) add(i int)     { *s |= 1 << (i & 63) }
func (s candidateSet) has(i int) bool { return s>>(i&63)&1 != 0 }

// guests holds a *candidate for each name that guest was asked for.
var guests sync.Map

// guest makes a candidate of a one-octet charset that is not covered, with the
// languages whose commonest letters it has. It has no readings if there are none.
func guest(charset *codec.Charset) *candidate {
	if known, ok := guests.Load(charset.Name()); ok {
		return known.(*candidate)
	}
	c := &candidate{charset: charset, prior: guestRarity * bit}
	c.readByOctet()
	c.compare(coveredCandidates())
	for language := range model.Spelt {
		if len(c.readings) < maxLanguages && canSpell(c.runes, tables().Spellings[language], language < model.Latin) {
			c.addReading(language, 2*bit)
		}
	}
	guests.Store(charset.Name(), c)
	return c
}

// canSpell looks for a language's commonest letters beyond ASCII.
func canSpell(runes *[128]rune, spelling *model.Spelling, latin bool) bool {
	wanted := 20
	if latin {
		wanted = 4
	}
	for symbol := model.First; symbol < model.Symbols && wanted > 0; symbol++ {
		if letter := spelling.Letter(symbol); letter >= utf8.RuneSelf {
			if !slices.Contains(runes[:], letter) {
				return false
			}
			wanted--
		}
	}
	return true
}

// labelFor returns the best name under which the candidate's charset is true of the text.
func (c *candidate) labelFor(text []byte, present octetSet) *codec.Charset {
	switch c.charset.Name() {
	case "gbk":
		if hasLongCharacter(text) {
			return lookup("gb18030")
		}
	case "windows-874":
		// More readers know the standard that it extends, which lacks 0x80 to 0xA0.
		if !present.meets(octetSet{low: 1<<33 - 1}) {
			return lookup("tis-620")
		}
	}
	return c.charset
}
