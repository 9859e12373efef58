package main

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"unicode"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

const symbols = model.Symbols

// fillSpelling makes a model of trigrams that backs off to bigrams, and keeps
// in each slot the trigram that tells the most.
func fillSpelling(s *model.Spelling, words map[string]float64, latin bool) {
	if !latin {
		maps.DeleteFunc(words, func(word string, _ float64) bool { return codec.IsASCII([]byte(word)) })
	}
	alphabet := chooseAlphabet(words, latin)
	for i, letter := range alphabet {
		binary.BigEndian.PutUint16(s.Alphabet()[2*(model.First+i):], uint16(letter))
	}
	trigrams := countTrigrams(words, alphabet)
	bigrams := bigramShares(trigrams)
	if !latin {
		admitASCII(bigrams)
	}
	for i, p := range bigrams {
		s.Bigrams()[i] = cost(p)
	}
	shares := make([]float64, len(trigrams))
	var kept [model.Slots]struct {
		trigram int
		gain    float64
	}
	for context := range symbols * symbols {
		row, shorter := trigrams[context*symbols:][:symbols], bigrams[context%symbols*symbols:][:symbols]
		for symbol, p := range smooth(row, shorter) {
			trigram := context*symbols + symbol
			shares[trigram] = p
			gain := row[symbol] * math.Log(p/shorter[symbol])
			if !latin && (symbol == model.ASCII || context%symbols == model.ASCII) {
				continue
			}
			if hasEightBitLetter(s, trigram) {
				gain *= 8 // These are what charsets differ in.
			}
			offset, _ := model.Slot(uint(trigram))
			if k := &kept[offset/2]; gain > k.gain {
				k.trigram, k.gain = trigram, gain
			}
		}
	}
	var listed, replaced [symbols * symbols]float64
	for slot, k := range kept {
		if k.gain > 0 {
			_, s.Trigrams()[2*slot] = model.Slot(uint(k.trigram))
			s.Trigrams()[2*slot+1] = cost(shares[k.trigram])
			listed[k.trigram/symbols] += shares[k.trigram]
			replaced[k.trigram/symbols] += bigrams[k.trigram%len(bigrams)]
		}
	}
	for context := range listed {
		s.Backoff()[context] = cost((1 - listed[context]) / (1 - replaced[context]))
	}
}

// admitASCII lets a language of another script quote words in ASCII cheaply,
// but not run on from them: that is how Latin text looks in its charset.
func admitASCII(bigrams []float64) {
	after := bigrams[model.ASCII*symbols:][:symbols]
	for symbol := range after {
		after[symbol] /= 64
	}
	after[model.ASCII], after[model.Edge] = 0.8, 0.2
	bigrams[model.Edge*symbols+model.ASCII] = 1.0 / 16
}

func hasEightBitLetter(s *model.Spelling, trigram int) bool {
	return max(s.Letter(trigram%symbols), s.Letter(trigram/symbols%symbols), s.Letter(trigram/symbols/symbols)) > unicode.MaxASCII
}

// chooseAlphabet returns the commonest letters of the language's script.
func chooseAlphabet(words map[string]float64, latin bool) []rune {
	uses, total := map[rune]float64{}, 0.0
	for _, word := range sorted(words) {
		for _, r := range word {
			if r <= 0xFFFF && unicode.Is(unicode.Latin, r) == latin {
				uses[r] += words[word]
				total += words[word]
			}
		}
	}
	letters := slices.DeleteFunc(sorted(uses), func(r rune) bool { return uses[r] < total/200_000 })
	slices.SortStableFunc(letters, func(a, b rune) int { return cmp.Compare(uses[b], uses[a]) })
	return letters[:min(len(letters), symbols-model.First)]
}

func countTrigrams(words map[string]float64, alphabet []rune) []float64 {
	trigrams := make([]float64, symbols*symbols*symbols)
	for _, word := range sorted(words) {
		history := model.Edge
		count := func(symbol int) {
			history = (history*symbols + symbol) % len(trigrams)
			trigrams[history] += words[word]
		}
		if !slices.ContainsFunc([]rune(word), func(r rune) bool { return slices.Contains(alphabet, r) }) {
			continue // It is quoted from another script.
		}
		for _, r := range word {
			switch i := slices.Index(alphabet, r); {
			case i >= 0:
				count(model.First + i)
			case r <= unicode.MaxASCII:
				count(model.ASCII)
			default:
				count(model.Foreign)
			}
		}
		count(model.Edge)
	}
	return trigrams
}

// bigramShares returns the probability of each symbol after each.
func bigramShares(trigrams []float64) (shares []float64) {
	var bigrams [symbols * symbols]float64
	var unigrams, even [symbols]float64
	for trigram, n := range trigrams {
		bigrams[trigram%len(bigrams)] += n
		unigrams[trigram%symbols] += n
		even[trigram%symbols] = 1.0 / symbols
	}
	alone := smooth(unigrams[:], even[:])
	for row := range slices.Chunk(bigrams[:], symbols) {
		shares = append(shares, smooth(row, alone)...)
	}
	return shares
}

// smooth turns counts into probabilities, mixed with those of a shorter context
// after Witten and Bell. The shorter one always keeps a share, since mail has
// names and slips that the sources lack.
func smooth(counts, shorter []float64) []float64 {
	total, kinds := 0.0, 1.0
	for _, n := range counts {
		total += n
		kinds += min(n, 1)
	}
	trust := 0.99 * total / (total + 6*kinds)
	shares := make([]float64, len(counts))
	for i, n := range counts {
		shares[i] = trust*n/max(total, 1e-9) + (1-trust)*shorter[i]
	}
	return shares
}
