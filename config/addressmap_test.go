package config

import (
	"fmt"
	"strings"
	"testing"
	"unicode"
)

func TestAddressMapLineForms(t *testing.T) {
	for _, line := range []string{
		"  jörg@example.com \t joerg@example.com  ", "jörg@example.com: joerg@example.com", "jörg@example.com = joerg@example.com",
		"jörg@example.com\u00a0joerg@example.com", `"jörg@example.com", "joerg@example.com",,`, "'jörg@example.com' → 'joerg@example.com' # c",
		"jörg@example.com,joerg@example.com,Sales", "jörg@example.com\tjoerg@example.com\tsince 2019, ask it@example.com",
		`jörg@example.com;joerg@example.com;"ask it@example.com; 19"" rack"`, "jörg@example.com joerg@example.com B\xfcro 'open",
		"sep=;\nUTF-8 address;ASCII form\njörg@example.com;joerg@example.com",
		"# J\xf6rg\n\n,,\njo\u0308rg@Example.com joerg@example.com\njörg@example.com joerg@example.com",
	} {
		addresses, problems := parseAddressMap("a.map", line)
		if got, _ := addresses.ASCII("jörg@example.com"); got != "joerg@example.com" || addresses.Len() != 1 || problems != nil {
			t.Errorf("%q gave %q, %v", line, got, problems)
		}
	}
}

func TestAddressMapErrorsNameTheirLine(t *testing.T) {
	for line, want := range map[string]string{
		"rené@example.com":                          "a UTF-8 address and then its ASCII form",
		"rené@example.com rene@example,com":         "a UTF-8 address and then its ASCII form",
		"rené@example.com rene@a.example .com":      "a UTF-8 address and then its ASCII form",
		"é@example.com e@example.com f@example.com": "a UTF-8 address and then its ASCII form",
		"\x1b[1mrené@example.com rene@example.com":  "control character",
		"Address,ASCII":                             "a UTF-8 address and then its ASCII form",
		"rene@example.com rené@example.com":         "comes first",
		"rené@example.com renée@example.com":        "not an ASCII address",
		"jörg@example.com other@example.com":        "already mapped",
		"ren\xe9@example.com rene@example.com":      "not UTF-8",
	} {
		t.Chdir(t.TempDir())
		write(t, "a.map", "\uFEFFjörg@example.com joerg@example.com\r\n\r\n"+line+"\r\n")
		_, err := Load(write(t, "m.toml", "policy.address_map = 'a.map'"))
		if got := fmt.Sprint(err); !strings.Contains(got, "a.map:3: ") || !strings.Contains(got, want) {
			t.Errorf("%q gave %v, want %q", line, err, want)
		}
	}
}

func TestOnlyAHeadingIsPassedOver(t *testing.T) {
	for _, text := range []string{"not a map at all", "rené rene\njörg@example.com joerg@example.com"} {
		if _, problems := parseAddressMap("a.map", text); len(problems) != 1 || problems[0].line != 1 {
			t.Errorf("%q gave %v", text, problems)
		}
	}
}

func FuzzAddressMap(f *testing.F) {
	f.Add(read(f, "testdata/v1/addresses.map"))
	f.Add("é@a \"b\\\" c\"@d # e")
	isUnsafe := func(r rune) bool { return r > unicode.MaxASCII || r == '\r' || r == '\n' || r == 0 }
	f.Fuzz(func(t *testing.T, line string) {
		addresses, problems := parseAddressMap("a.map", line)
		words := splitMapLine(line)
		if problems != nil || words == nil || strings.Contains(line, "\n") {
			return
		}
		if got, ok := addresses.ASCII(words[0]); !ok || got != words[1] || strings.ContainsFunc(got, isUnsafe) {
			t.Errorf("%q maps to %q", words, got)
		}
	})
}
