package main

import (
	"math/rand/v2"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/corpus"
)

// groups lists the languages that are measured, each in all the charsets beside it.
var groups = []struct{ name, languages, charsets string }{
	{"Western", "en fr de es pt it nl sv da nb fi ca is", "windows-1252"},
	{"Central European", "pl cs sk hu hr sl ro", "windows-1250 iso-8859-2"},
	{"Baltic", "lt lv et", "windows-1257 iso-8859-13"},
	{"Turkish", "tr", "windows-1254"},
	{"Cyrillic", "ru", "windows-1251 koi8-r ibm866 iso-8859-5"},
	{"Cyrillic", "uk", "windows-1251 koi8-u"},
	{"Cyrillic", "bg sr", "windows-1251"},
	{"Greek", "el", "windows-1253 iso-8859-7"},
	{"Hebrew", "he", "windows-1255"},
	{"Arabic", "ar", "windows-1256 iso-8859-6"},
	{"Thai", "th", "windows-874"},
	{"Japanese", "ja", "shift_jis euc-jp"},
	{"Chinese", "zh-hans", "gbk"},
	{"Chinese", "zh-hant", "big5"},
	{"Korean", "ko", "euc-kr"},
}

// shapes gives the least and most octets of each kind of sample.
var shapes = []struct {
	name        string
	least, most int
}{{"word", 4, 12}, {"subject", 20, 50}, {"body", 150, 600}}

// perSource is how many samples of a shape a source gives, at most, in one language and charset.
const perSource = 60

// firstWide is where the characters start that take two octets in East Asian charsets.
const firstWide = 0x2E80

type sample struct {
	shape, group, language, charset string
	text                            string
	octets                          []byte
}

func (s sample) readsRightIn(charset *codec.Charset) bool {
	if charset == nil {
		return false
	}
	text, ok := charset.Decode(s.octets)
	return ok && string(text) == s.text
}

func heldOutSamples(packageDir string) (samples []sample, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, source := range corpus.HeldOut() {
		passages, err := source.Read(packageDir)
		if err != nil {
			return nil, err
		}
		for _, group := range groups {
			for language := range strings.FieldsSeq(group.languages) {
				own := slices.DeleteFunc(passages[language], func(p string) bool { return !isTranslated(p, language) })
				slices.Sort(own)
				own = slices.Compact(own)
				for charset := range strings.FieldsSeq(group.charsets) {
					random.Shuffle(len(own), func(i, j int) { own[i], own[j] = own[j], own[i] })
					samples = append(samples, draw(sample{group: group.name, language: language, charset: charset}, own)...)
				}
			}
		}
	}
	return samples, nil
}

// isTranslated leaves out passages that stayed in English, but for their quotation marks.
func isTranslated(passage, language string) bool {
	return language == "en" || strings.ContainsFunc(passage, func(r rune) bool { return r > unicode.MaxASCII && unicode.IsLetter(r) })
}

// draw makes samples like the given one from the starts of passages. Those that are ASCII or UTF-8 need no detector.
func draw(like sample, passages []string) (samples []sample) {
	encoding, _ := htmlindex.Get(like.charset)
	encoder := encoding.NewEncoder()
	for _, shape := range shapes {
		like.shape = shape.name
		seen := map[string]bool{}
		for _, passage := range passages {
			if len(seen) == perSource {
				break
			}
			like.text = shorten(passage, shape.most)
			octets, err := encoder.Bytes([]byte(like.text))
			if err == nil && len(octets) >= shape.least && !utf8.Valid(octets) && !seen[like.text] {
				seen[like.text], like.octets = true, octets
				samples = append(samples, like)
			}
		}
	}
	return samples
}

// shorten cuts a passage to about so many octets of a legacy charset, at a space if there is one.
func shorten(passage string, octets int) string {
	for i, r := range passage {
		if octets--; r >= firstWide {
			octets--
		}
		if octets >= 0 {
			continue
		}
		if space := strings.LastIndexByte(passage[:i+1], ' '); space > 0 {
			return passage[:space]
		}
		return passage[:i]
	}
	return passage
}
