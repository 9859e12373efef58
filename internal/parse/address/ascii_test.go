package address

import (
	"net/mail"
	"strings"
	"testing"
)

func FuzzIsBareASCII(f *testing.F) {
	for _, seed := range []string{"a@b", "a.b+c@d-e.f_g", ".a@b", "a.@b", "a..b@c", "a@b.", "a@.b", `"a b"@c`, "a@[1.2.3.4]", "a", "@b", "", "ü@b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := mail.ParseAddress("<" + text + ">")
		if got := IsBareASCII(text); got && err != nil || !got && err == nil && IsASCII(text) && !strings.ContainsAny(text, "<>= \t\r\n\v\f\x00") {
			t.Errorf("IsBareASCII(%q) = %t, and the parser says %v", text, got, err)
		}
	})
}
