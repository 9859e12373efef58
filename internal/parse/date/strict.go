// Package date reads the date of a field: strictly, and as a person would.
package date

import (
	"math"
	"time"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// IsValid reports whether a value is a date by RFC 5322 §3.3, or by the obsolete
// syntax of §4.3, which every receiver takes. The day of the week is not checked
// against the date, since none is known to mind. It allocates nothing.
func IsValid(value []byte) bool {
	s := scanner{rest: value}
	if name := s.letters(); len(name) > 0 && (indexFold(weekdays[:], name) < 0 || !s.take(',')) {
		return false
	}
	day, dayDigits := s.number()
	month := indexFold(months[:], s.letters()) + 1
	year, yearDigits := s.number()
	if dayDigits < 1 || dayDigits > 2 || yearDigits < 2 || yearDigits > 4 || !exists(fullYear(year, yearDigits), month, day) {
		return false
	}
	if !s.twoDigits(23) || !s.take(':') || !s.twoDigits(59) {
		return false
	}
	if ahead := s; ahead.take(':') {
		if s = ahead; !s.twoDigits(60) {
			return false
		}
	}
	return s.zone() && len(s.skipCFWS()) == 0
}

var (
	weekdays = [...]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}
	months   = [...]string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}
)

func indexFold(names []string, name []byte) int {
	for i := range names {
		if header.EqualFold(name, names[i]) {
			return i
		}
	}
	return -1
}

// fullYear reads a year of two or three digits as RFC 5322 §4.3 does.
func fullYear(year, digits int) int {
	switch {
	case digits == 2 && year < 50:
		return 2000 + year
	case digits < 4:
		return 1900 + year
	}
	return year
}

func exists(year, month, day int) bool {
	if year < 1900 || month < 1 || month > 12 || day < 1 {
		return false
	}
	return day <= 28 || time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() == day
}

// scanner passes over white space and comments before each thing that it reads.
type scanner struct{ rest []byte }

func (s *scanner) skipCFWS() []byte {
	s.rest = s.rest[header.SkipCFWS(s.rest, 0):]
	return s.rest
}

func (s *scanner) take(c byte) bool {
	if len(s.skipCFWS()) == 0 || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) letters() (word []byte) {
	n := 0
	for s.skipCFWS(); n < len(s.rest) && 'a' <= s.rest[n]|0x20 && s.rest[n]|0x20 <= 'z'; {
		n++
	}
	word, s.rest = s.rest[:n], s.rest[n:]
	return word
}

func (s *scanner) number() (value, digits int) {
	for s.skipCFWS(); digits < len(s.rest) && '0' <= s.rest[digits] && s.rest[digits] <= '9'; digits++ {
		value = min(10*value+int(s.rest[digits]-'0'), math.MaxInt16)
	}
	s.rest = s.rest[digits:]
	return value, digits
}

func (s *scanner) twoDigits(most int) bool {
	value, digits := s.number()
	return digits == 2 && value <= most
}

// zone takes any short name: one that is not known means -0000 (RFC 5322 §4.3).
func (s *scanner) zone() bool {
	isApart := len(s.rest) > 0 && header.IsSpace(s.rest[0])
	if s.take('+') || s.take('-') {
		offset, digits := s.number()
		return isApart && digits == 4 && offset%100 < 60
	}
	name := s.letters()
	return len(name) > 0 && len(name) <= 5 && !header.EqualFold(name, "am") && !header.EqualFold(name, "pm")
}
