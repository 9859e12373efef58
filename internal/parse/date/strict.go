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
	s := scanner{text: value}
	if name := s.letters(); len(name) > 0 && (indexFold(weekdays, name) < 0 || !s.take(',')) {
		return false
	}
	day, dayDigits := s.number()
	month := indexFold(months, s.letters()) + 1
	year, yearDigits := s.number()
	if dayDigits < 1 || dayDigits > 2 || yearDigits < 2 || yearDigits > 4 || !exists(fullYear(year, yearDigits), month, day) {
		return false
	}
	if !s.twoDigits(23) || !s.take(':') || !s.twoDigits(59) {
		return false
	}
	if afterMinutes := s.at; !s.take(':') {
		s.at = afterMinutes
	} else if !s.twoDigits(60) {
		return false
	}
	return s.zone() && s.start() == len(value)
}

const (
	weekdays = "sunmontuewedthufrisat"
	months   = "janfebmaraprmayjunjulaugsepoctnovdec"
)

// indexFold returns the place of some letters among names of three, or -1.
func indexFold(names string, letters []byte) int {
	for i := 0; len(letters) == 3 && i+3 <= len(names); i += 3 {
		if names[i] == letters[0]|0x20 && names[i+1] == letters[1]|0x20 && names[i+2] == letters[2]|0x20 {
			return i / 3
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
type scanner struct {
	text []byte
	at   int
}

// start returns the offset of the next thing.
func (s *scanner) start() int {
	s.at = header.SkipCFWS(s.text, s.at)
	return s.at
}

func (s *scanner) take(c byte) bool {
	if at := s.start(); at == len(s.text) || s.text[at] != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) letters() []byte {
	text, start := s.text, s.start()
	end := start
	for end < len(text) && (text[end]|0x20)-'a' <= 'z'-'a' {
		end++
	}
	s.at = end
	return text[start:end]
}

func (s *scanner) number() (value, digits int) {
	for _, c := range s.text[s.start():] {
		if c-'0' > 9 {
			break
		}
		value, digits = min(10*value+int(c-'0'), math.MaxInt16), digits+1
	}
	s.at += digits
	return value, digits
}

func (s *scanner) twoDigits(most int) bool {
	value, digits := s.number()
	return digits == 2 && value <= most
}

// zone takes any short name: one that is not known means -0000 (RFC 5322 §4.3).
func (s *scanner) zone() bool {
	isApart := s.at < len(s.text) && header.IsSpace(s.text[s.at])
	if s.take('+') || s.take('-') {
		offset, digits := s.number()
		return isApart && digits == 4 && offset%100 < 60
	}
	name := s.letters()
	return len(name) > 0 && len(name) <= 5 && !header.EqualFold(name, "am") && !header.EqualFold(name, "pm")
}
