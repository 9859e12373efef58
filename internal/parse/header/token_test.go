package header

import (
	"strings"
	"testing"

	"github.com/mimemend/mimemend/codec"
)

func tokensOf(value string) ([]Token, bool) {
	words, _ := codec.AppendWords(nil, []byte(value))
	return AppendTokens(nil, []byte(value), 0, words)
}

func TestAppendTokens(t *testing.T) {
	// Tokens are parted by "|".
	for want, balanced := range map[string]bool{
		`J.|"a \" (b"|(c (d\)) "e)| |<|a|@|b.c|>`: true,
		"a|,|\r\n |b|@|[IPv6:::1]|;":              true,
		`x=?a?Q?,"(?=y|:|"=?a?Q?"?="`:             true,
		`a| |(open (comment)`:                     true,
		`"open| |<|a|>`:                           false,
	} {
		value := strings.ReplaceAll(want, "|", "")
		tokens, ok := tokensOf(value)
		var got []string
		for _, token := range tokens {
			got = append(got, value[token.Start:token.End])
		}
		if strings.Join(got, "|") != want || ok != balanced {
			t.Errorf("got %q, %v; want %q", got, ok, want)
		}
	}
}

func FuzzAppendTokens(f *testing.F) {
	f.Add(`"a\"" (b(c)) =?d?Q?e"?= <f@[::]>`)
	f.Fuzz(func(t *testing.T, value string) {
		tokens, _ := tokensOf(value)
		at := 0
		for _, token := range tokens {
			if token.Start != at || token.End <= at {
				t.Fatalf("token %v after %d", token, at)
			}
			at = token.End
		}
		if at != len(value) {
			t.Errorf("the tokens end at %d of %d", at, len(value))
		}
	})
}
