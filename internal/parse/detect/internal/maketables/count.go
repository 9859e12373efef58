package main

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

// counts holds the weight of each word and character, by language.
type counts struct {
	words      map[string]map[string]float64
	characters map[string]map[rune]float64
	// couples holds each two wide characters that follow one another.
	couples map[string]map[string]float64
}

// damping keeps a source's pet words ("file", "page") from standing for the language.
const damping = 0.8

// greekCapitals spells a word as it reads back from capitals, which have no accents and one sigma.
var greekCapitals = strings.NewReplacer("ά", "α", "έ", "ε", "ή", "η", "ί", "ι", "ό", "ο", "ύ", "υ", "ώ", "ω", "ς", "σ")

// add counts what one source has in one language.
func (c counts) add(language string, passages []string, weight float64) {
	if c.words[language] == nil {
		c.words[language], c.characters[language] = map[string]float64{}, map[rune]float64{}
		c.couples[language] = map[string]float64{}
	}
	if isEastAsian(language) {
		c.addCouples(language, passages, weight)
	}
	spelt := slices.Contains(model.Spelt[:], language)
	lower := func(r rune) rune { return model.Lower(language, r) }
	words, characters, length := map[string]float64{}, map[rune]float64{}, 0.0
	for _, passage := range passages {
		for _, r := range passage {
			if r > unicode.MaxASCII || unicode.IsLetter(r) {
				characters[r]++
				length++
			}
		}
		if !spelt {
			continue
		}
		for word := range strings.FieldsFuncSeq(passage, func(r rune) bool { return !model.IsLetter(r) }) {
			words[strings.Map(lower, word)]++
		}
	}
	for word, n := range words {
		share := weight * math.Pow(n, damping)
		c.words[language][word] += share
		if language == "el" {
			c.words[language][greekCapitals.Replace(word)] += share / 8
		}
	}
	// A source counts as the root of its length, so that the small ones are heard.
	for r, n := range characters {
		c.characters[language][r] += weight * n / math.Sqrt(length)
	}
}

func (c counts) addCouples(language string, passages []string, weight float64) {
	couples := map[string]float64{}
	for _, passage := range passages {
		var previous rune
		for _, r := range passage {
			if min(previous, r) > unicode.MaxASCII {
				couples[string([]rune{previous, r})]++
			}
			previous = r
		}
	}
	for couple, n := range couples {
		c.couples[language][couple] += weight * math.Pow(n, damping)
	}
}

func isEastAsian(language string) bool {
	return slices.Contains([]string{"zh-hans", "zh-hant", "ja", "ko"}, language)
}

// sorted fixes the order of sums, on which their last digits depend.
func sorted[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

// cost turns a probability into an entry of a table.
func cost(probability float64) byte {
	return byte(max(0, min(model.NoCharacter-1, math.Round(-math.Log2(probability)*model.Bit))))
}
