package main

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

// writtenIn lists the languages of a charset, the main one first.
var writtenIn = map[string][]string{
	"gbk": {"zh-hans", "zh-hant"}, "big5": {"zh-hant"}, "shift_jis": {"ja"}, "euc-jp": {"ja"}, "euc-kr": {"ko"},
}

// ornaments are common in East Asian mail, and all but absent from the sources.
const ornaments = "\u3000★☆■□◆◇●○◎▲△▼▽※→←⇒━─＝＊～〜…・·♪♥♡☎▶▷◀◁◈▣【】《》「」『』（）［］＜＞！？：／－￥〒①②③㈜“”‘’０１２３４５６７８９"

// fillPairs gives each character of a charset the cost of its share of the text.
func fillPairs(pairs *model.Pairs, name string, counted counts) {
	shares, weight := map[rune]float64{}, 1.0
	for _, language := range writtenIn[name] {
		for r, share := range sharesOf(counted.characters[language], unicode.MaxASCII+1) {
			shares[r] += weight * share
		}
		weight /= 16
	}
	charset := codec.LookupCharset([]byte(name))
	for i := range pairs.Alone {
		pairs.Alone[i] = model.NoCharacter
	}
	codes := map[rune]uint32{}
	for lead := 0x81; lead < 0xFF; lead++ {
		for trail := 0x40; trail < 0xFF; trail++ {
			text, ok := charset.Decode([]byte{byte(lead), byte(trail)})
			if _, alone := charset.Decode([]byte{byte(lead)}); !ok || alone {
				continue
			}
			r, _ := utf8.DecodeRune(text)
			if _, twice := codes[r]; !twice || lead >= 0xA1 && codes[r] < 0xA100 && name == "big5" {
				codes[r] = uint32(lead<<8 | trail) // Big5's low leads are Hong Kong's additions.
			}
			pairs.Alone[model.PairIndex(byte(lead), byte(trail))] = cost(shares[r] + leastShare(name, lead<<8|trail, r))
		}
	}
	fillCouples(pairs, counted.couples[writtenIn[name][0]], codes)
}

// fillCouples keeps in each slot the couple that tells the most. Half of a
// character's probability comes from the one before it, as Pairs.After has it.
func fillCouples(pairs *model.Pairs, couples map[string]float64, codes map[rune]uint32) {
	const doubt = 20 // It is added to a first character's count, so that a rare one foretells little.
	firsts := map[rune]float64{}
	order := sorted(couples)
	for _, couple := range order {
		firsts[[]rune(couple)[0]] += couples[couple]
	}
	var gains [model.CoupleSlots]float64
	for _, couple := range order {
		runes := []rune(couple)
		first, second := codes[runes[0]], codes[runes[1]]
		if first == 0 || second == 0 {
			continue
		}
		alone := math.Exp2(-float64(pairs.Alone[model.PairIndex(byte(second>>8), byte(second))]) / model.Bit)
		after := couples[couple] / (firsts[runes[0]] + doubt)
		slot, check := model.CoupleSlot(first<<16 | second)
		if gain := math.Sqrt(couples[couple]) * math.Log(1+after/alone); gain > gains[slot] {
			gains[slot] = gain
			pairs.Couples[2*slot], pairs.Couples[2*slot+1] = check, cost((after+alone)/2)
		}
	}
}

// leastShare is what a character is granted even if the sources lack it. Each
// standard sets its everyday characters apart, and that is evidence too.
func leastShare(charset string, code int, r rune) float64 {
	between := func(first, last int) bool { return first <= code && code <= last }
	inEUC := code&0xFF > 0xA0
	switch {
	case strings.ContainsRune(ornaments, r):
		return 1.0 / (1 << 11)
	case 'Ａ' <= r && r <= 'ｚ':
		return 1.0 / (1 << 14)
	case charset == "shift_jis" && between(0x889F, 0x9872), charset == "euc-jp" && between(0xB0A1, 0xCFD3):
		return 1.0 / (1 << 15) // The sources have little Japanese beyond software.
	case charset == "gbk" && inEUC && between(0xB0A1, 0xD7F9),
		charset == "big5" && between(0xA440, 0xC67E),
		charset == "euc-kr" && inEUC && between(0xB0A1, 0xC8FE):
		return 1.0 / (1 << 17)
	case unicode.IsPunct(r), unicode.IsSymbol(r), unicode.IsNumber(r):
		return 1.0 / (1 << 18)
	case charset == "euc-kr" && inEUC && unicode.Is(unicode.Han, r):
		return 1.0 / (1 << 20)
	}
	return 1.0 / (1 << 22)
}

// fillLetters gives each letter its cost in the language that uses it most.
func fillLetters(letters *model.Letters, characters map[string]map[rune]float64) {
	for language, counts := range characters {
		// A letter of a language that has little mail is that much less likely.
		rarity := 1.0 / 16
		if isCovered(language) {
			rarity = 1
		}
		for r, share := range sharesOf(counts, 0) {
			if r > 0xFFFF || !model.IsLetter(r) || share < 1.0/(1<<18) {
				continue
			}
			r = unicode.ToLower(r)
			if c := max(1, cost(share*rarity)); letters[r] == 0 || c < letters[r] {
				letters[r] = c
			}
		}
	}
}

func isCovered(language string) bool {
	return slices.Contains(model.Spelt[:], language) || isEastAsian(language)
}

// sharesOf returns each character's share among those from the given one up.
func sharesOf(counts map[rune]float64, from rune) map[rune]float64 {
	shares, total := map[rune]float64{}, 0.0
	for _, r := range sorted(counts) {
		if r >= from {
			shares[r] = counts[r]
			total += counts[r]
		}
	}
	for r := range shares {
		shares[r] /= total
	}
	return shares
}
