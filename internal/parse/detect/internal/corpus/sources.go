package corpus

import "regexp"

// A Source is the files of one kind in some Debian packages.
type Source struct {
	Packages []string
	// Weight is how much its text counts beside others': prose is more like mail than menus are.
	Weight float64
	// files matches the paths to read. Its group is the locale, unless one is given.
	files  *regexp.Regexp
	locale string
	parse  func([]byte) []string
}

const catalogs = `/locale/([^/]+)/LC_MESSAGES/.*\.mo$`

func source(name string, weight float64, files string, parse func([]byte) []string) Source {
	return Source{Packages: []string{name}, Weight: weight, files: regexp.MustCompile(files), parse: parse}
}

func (s Source) in(locale string) Source {
	s.locale = locale
	return s
}

func fortunes(name, locale string) Source {
	return source(name, 2, `/games/fortunes/(?:[a-z]+/)?[^./]+(?:\.fortunes|\.\d+)?$`, paragraphs).in(locale)
}

func firefox(locales ...string) Source {
	s := Source{Weight: 0.7, files: regexp.MustCompile(`/langpack-([^@]+)@.*\.xpi$`), parse: languagePack}
	for _, locale := range locales {
		s.Packages = append(s.Packages, "firefox-esr-l10n-"+locale)
	}
	return s
}

func hunspell(languages ...string) Source {
	s := Source{Weight: 1, files: regexp.MustCompile(`/hunspell/([^/]+)\.dic$`), parse: stems}
	for _, language := range languages {
		s.Packages = append(s.Packages, "hunspell-"+language)
	}
	return s
}

// Counted returns the sources that the tables are counted from.
func Counted() []Source {
	return []Source{
		source("mediawiki", 1, `/i18n/(?:.*/)?([a-z-]+)\.json$`, jsonStrings),
		source("wesnoth-1.16-data", 1.5, catalogs, catalog),
		source("gnome-user-docs", 1, `/help/([^/]+)/.*\.page$`, markup),
		source("evolution-common", 1, catalogs, catalog),
		source("iso-codes", 0.5, `/locale/([^/]+)/LC_MESSAGES/iso_(?:3166-[12]|4217)\.mo$`, catalog),
		source("unicode-cldr-core", 1.5, `/common/(?:annotations|main)/([a-z]+|zh_Hant)\.xml$`, localeData),
		source("ruby-faker", 2, `/lib/locales/([a-z]{2}(?:-[A-Z]{2})?)(?:/.*)?\.yml$`, lines),
		source("python3-fake-factory", 2, `/providers/(?:person|address|lorem|job|company)/([a-z]{2}_[A-Z]{2})/.*\.py$`, quoted),
		source("onboard-data", 2, `/models/(en_US|de_DE|nl_NL|pt_BR|(?:fr|es|it|ru|da|pl|tr|sv|bg|el|ro|ga)_[A-Z]+)\.lm$`, frequencies),
		source("python3-jieba", 3, `/jieba/dict\.txt$`, frequencies).in("zh_CN"),
		source("rime-essay", 3, `/essay\.txt$`, frequencies).in("zh_TW"),
		source("edict", 2, `/edict/edict$`, commonEntries).in("ja"),
		hunspell("ar", "he", "hr", "hu", "ko", "lv", "ro", "sk", "th", "tr", "uk"),
		fortunes("fortunes", "en"), fortunes("fortunes-bg", "bg"), fortunes("fortunes-br", "pt"),
		fortunes("fortunes-cs", "cs"), fortunes("fortunes-de", "de"), fortunes("fortunes-es", "es"),
		fortunes("fortunes-ga", "ga"), fortunes("fortunes-pl", "pl"), fortunes("fortunes-ru", "ru"),
		firefox("ar", "be", "bg", "ca", "cs", "da", "de", "el", "es-es", "et", "fa", "fi", "fr", "ga-ie", "he", "hr", "hu",
			"is", "it", "ja", "ko", "lt", "lv", "mk", "nb-no", "nl", "pl", "pt-br", "pt-pt", "ro", "ru", "sk", "sl",
			"sr", "sv-se", "th", "tr", "uk", "zh-cn", "zh-tw"),
	}
}

// HeldOut returns the sources that the detector is measured on. None is Counted.
func HeldOut() []Source {
	return []Source{
		source("wordpress-l10n", 1, `/languages/(?:admin-)?([a-z]{2}(?:_[A-Z]{2})?)\.mo$`, catalog),
		source("debian-handbook", 1, `/html/([^/]+)/.*\.html$`, markup),
		source("klavaro", 1, `/([^/]+)\.paragraphs$`, lines),
		source("freeciv-data", 1, catalogs, catalog),
		source("tuxpaint-data", 1, catalogs, catalog),
	}
}
