package date

import (
	"strings"
	"time"
	"unicode/utf8"
)

// monthNames are those of English, French, German, Spanish, Italian, Portuguese,
// Dutch, the Scandinavian languages and Russian. Czech, Polish and Croatian are
// left out: they share names that mean different months.
var monthNames = [...]string{
	"january janvier januar jänner enero gennaio janeiro januari января январь",
	"february février fevrier februar febrero febbraio fevereiro februari февраля февраль",
	"march mars märz mär mrz marzo março maart mrt marts марта",
	"april avril abril aprile апреля апрель",
	"may mai mayo maggio maio mei maj мая май",
	"june juin juni junio giugno junho июня июнь",
	"july juillet juli julio luglio julho июля июль",
	"august août aout agosto augustus augusti августа",
	"september septembre septiembre settembre setembro сентября сентябрь",
	"october octobre oktober octubre ottobre outubro октября октябрь",
	"november novembre noviembre novembro ноября ноябрь",
	"december décembre dezember diciembre dicembre dezembro desember декабря декабрь",
}

// fillers may stand among the parts of a date, and say nothing of it.
var fillers = []string{"t", "at", "of", "st", "nd", "rd", "th", "à", "er", "um", "de", "a", "las", "às", "om", "kl", "г", "в", "年", "月", "日"}

// monthNamed returns the one month whose name starts with a word of three letters or more, or 0.
func monthNamed(word string) (month int) {
	if utf8.RuneCountInString(word) < 3 {
		return 0
	}
	spaced := " " + word
	for i, names := range monthNames {
		if !strings.HasPrefix(names, word) && !strings.Contains(names, spaced) {
			continue
		}
		if month != 0 {
			return 0
		}
		month = i + 1
	}
	return month
}

// englishWeekday returns the day that an English word names, or -1.
func englishWeekday(word string) int {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if name := strings.ToLower(day.String()); word == name || word == name[:3] {
			return int(day)
		}
	}
	return -1
}
