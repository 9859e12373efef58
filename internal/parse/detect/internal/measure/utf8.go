package main

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
)

// reportUTF8 prints how well UTF-8 under another label is told from text whose label is true.
func reportUTF8(samples []sample, verbose bool) {
	takenForUTF8 := func(octets []byte, label string) bool {
		return detect.PlausibleUTF8(detect.Text{Octets: octets}, codec.LookupCharset([]byte(label)))
	}
	for _, shape := range shapes {
		var texts, underLatin1, underOwn int
		for _, s := range samples {
			if s.shape == shape.name {
				texts++
				count(&underLatin1, takenForUTF8([]byte(s.text), "iso-8859-1"))
				count(&underOwn, takenForUTF8([]byte(s.text), s.charset))
			}
		}
		fmt.Printf("UTF-8 %s: of %d, %d are known under iso-8859-1 and %d under the language's own charset\n",
			shape.name, texts, underLatin1, underOwn)
	}
	var valid, relabelled int
	for piece := range validPieces(samples) {
		valid++
		if takenForUTF8([]byte(piece.octets), piece.charset) {
			relabelled++
			if verbose {
				fmt.Printf("relabelled: %q in %s as %q\n", piece.text, piece.charset, piece.octets)
			}
		}
	}
	fmt.Printf("Of %d words that happen to be valid UTF-8, %d lose their true label\n", valid, relabelled)
}

type piece struct{ charset, text, octets string }

// validPieces returns the words, also in capitals, that are valid UTF-8 in their legacy charset.
// For scripts without spaces, any two characters stand for a word.
func validPieces(samples []sample) map[piece]bool {
	pieces := map[piece]bool{}
	for _, s := range samples {
		words := strings.Split(s.text+" "+strings.ToUpper(s.text), " ")
		for runes := []rune(s.text); len(runes) > 1; runes = runes[1:] {
			if min(runes[0], runes[1]) >= firstWide {
				words = append(words, string(runes[:2]))
			}
		}
		encoding, _ := htmlindex.Get(s.charset)
		encoder := encoding.NewEncoder()
		for _, word := range words {
			if octets, err := encoder.String(word); err == nil && octets != word && utf8.ValidString(octets) {
				pieces[piece{s.charset, word, octets}] = true
			}
		}
	}
	return pieces
}
