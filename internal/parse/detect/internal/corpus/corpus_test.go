package corpus

import (
	"slices"
	"testing"
)

func TestNoHeldOutPackageIsCounted(t *testing.T) {
	for _, held := range HeldOut() {
		for _, counted := range Counted() {
			if slices.ContainsFunc(held.Packages, func(name string) bool { return slices.Contains(counted.Packages, name) }) {
				t.Errorf("%s is counted", held.Packages)
			}
		}
	}
}

func TestLanguageOfACatalog(t *testing.T) {
	s := source("any", 1, catalogs, catalog)
	for locale, want := range map[string]string{
		"pl": "pl", "pt_BR": "pt", "zh_CN": "zh-hans", "zh_TW": "zh-hant", "sr@latin": "", "sr_RS@latin": "", "ast": "",
	} {
		if got := s.languageOf("./usr/share/locale/" + locale + "/LC_MESSAGES/any.mo"); got != want {
			t.Errorf("%s: %q, want %q", locale, got, want)
		}
	}
}
