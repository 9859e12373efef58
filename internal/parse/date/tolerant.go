package date

import (
	"fmt"
	"net/mail"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/text/lazy"
)

// maxLength is more than any date needs.
const maxLength = 256

// Rewrite returns a date as RFC 5322 §3.3 writes it, if the value has exactly
// one reading, and a zone.
func Rewrite(value []byte) (string, bool) {
	if len(value) > maxLength {
		return "", false
	}
	text, ok := normalize(value)
	// The time starts with the number before the first colon.
	start := len(strings.TrimRight(text[:max(0, strings.IndexByte(text, ':'))], "0123456789"))
	match := clockPattern().FindStringSubmatch(text[start:])
	if !ok || match == nil {
		return "", false
	}
	clock, clockOK := readClock(match)
	zone, after, zoneOK := cutZone(text[start+len(match[0]):])
	if !clockOK || !zoneOK {
		return "", false
	}
	day, ok := readDay(text[:start] + " " + after)
	if !ok {
		return "", false
	}
	written := day.Format("Mon, 02 Jan 2006 ") + clock + " " + zone
	return written, agrees(string(header.TrimSpace(header.Unfold(value))), written)
}

// agrees has a second reader confirm the instant, if that can read the old value at all.
func agrees(old, written string) bool {
	before, err := mail.ParseDate(old)
	if err != nil {
		return true
	}
	after, err := mail.ParseDate(written)
	return err == nil && before.Equal(after)
}

var (
	commentPattern  = lazy.Regexp(`\([^()]*\)`)
	clockPattern    = lazy.Regexp(`^(\d+):(\d+)(?::(\d+)(?:[.,]\d+)?)?(?:\s*([ap])\.?m\b\.?)?`)
	offsetPattern   = lazy.Regexp(`^(\s*(?:\d{4}\s+)?)(?:gmt|utc?)?\s*([+-])(?:(\d\d):?(\d\d)|(\d\d?)(?::(\d\d))?)\b(?:\s+[a-z]{1,5}\b)?`)
	zoneNamePattern = lazy.Regexp(`^(\s*(?:\d{4}\s+)?)(z|utc?|gmt|[ecmp][sd]t)\b`)
)

// normalize returns a value decoded, in lower case and without comments.
func normalize(value []byte) (string, bool) {
	text, ok := header.Decode(value)
	if ok && !utf8.Valid(text) {
		// The months that are known here and have no UTF-8 are Western.
		text, ok = codec.LookupCharset([]byte("windows-1252")).Decode(text)
	}
	plain := strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(string(text))), " "))
	if strings.Contains(plain, "(") {
		plain = commentPattern().ReplaceAllString(plain, " ")
	}
	return plain, ok
}

// pieces splits text into numbers and words, at the punctuation of dates and where one meets the other.
func pieces(text string) (all []string) {
	isDigit := func(r rune) bool { return '0' <= r && r <= '9' }
	for rest := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" ,./-", r) }) {
		for rest != "" {
			end := strings.IndexFunc(rest, func(r rune) bool { return isDigit(r) != isDigit(rune(rest[0])) })
			if end < 0 {
				end = len(rest)
			}
			all, rest = append(all, rest[:end]), rest[end:]
		}
	}
	return all
}

func readClock(match []string) (string, bool) {
	hour, minute, second := atoi(match[1]), atoi(match[2]), atoi(match[3])
	if half := match[4]; half != "" {
		if hour < 1 || hour > 12 {
			return "", false
		}
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	isShort := len(match[1]) <= 2 && len(match[2]) <= 2 && len(match[3]) <= 2
	return fmt.Sprintf("%02d:%02d:%02d", hour, minute, second), isShort && hour < 24 && minute < 60 && second <= 60
}

// cutZone takes the zone from what follows the time, where a year may stand before it.
func cutZone(text string) (zone, rest string, ok bool) {
	if m := offsetPattern().FindStringSubmatch(text); m != nil {
		hours, minutes := atoi(m[3]+m[5]), atoi(m[4]+m[6])
		return fmt.Sprintf("%s%02d%02d", m[2], hours, minutes), m[1] + text[len(m[0]):], hours <= 14 && minutes < 60 && !strings.HasSuffix(m[0], "m")
	}
	m := zoneNamePattern().FindStringSubmatch(text)
	if m == nil {
		return "", "", false
	}
	// Readers differ on the offsets of the American zones, so those keep their names.
	if zone = "+0000"; len(m[2]) == 3 && m[2][2] == 't' && m[2] != "gmt" {
		zone = strings.ToUpper(m[2])
	}
	return zone, m[1] + text[len(m[0]):], !strings.ContainsAny(text[len(m[0]):], "+-")
}

// readDay reads a day, month and year. Words before the first number may name
// the day of the week, in any language.
func readDay(text string) (time.Time, bool) {
	var numbers []string
	month, weekday, monthIsFirst := 0, -1, false
	for i, piece := range pieces(text) {
		switch named := monthNamed(piece); {
		case piece[0] >= '0' && piece[0] <= '9':
			numbers = append(numbers, piece)
		case named > 0 && (month == 0 || monthIsFirst && month == 3): // "mar" is also Tuesday.
			month, monthIsFirst = named, i == 0
		case named == 0 && len(numbers) == 0 && month == 0 && !strings.ContainsFunc(piece, isNoLetter):
			weekday = max(weekday, englishWeekday(piece))
		case !slices.Contains(fillers, piece):
			return time.Time{}, false
		}
	}
	if len(numbers) == 3 && monthIsFirst && month == 3 {
		month = 0
	}
	year, month, day := order(numbers, month, monthIsFirst)
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date, exists(year, month, day) && (weekday < 0 || weekday == int(date.Weekday()))
}

// order returns a month of 0 unless the numbers can be meant in only one way.
func order(numbers []string, named int, monthIsFirst bool) (year, month, day int) {
	lengths := ""
	for _, number := range numbers {
		lengths += [...]string{1: "d", 2: "d", 4: "y", 5: ""}[min(len(number), 5)] + " "
	}
	n := func(i int) int { return atoi(numbers[i]) }
	switch {
	case named > 0 && lengths == "d y ":
		return n(1), named, n(0)
	case named > 0 && lengths == "y d ":
		return n(0), named, n(1)
	case named > 0 && lengths == "d d " && len(numbers[1]) == 2 && !monthIsFirst:
		return fullYear(n(1), 2), named, n(0)
	case named == 0 && lengths == "y d d ":
		return n(0), n(1), n(2)
	case named == 0 && lengths == "d d y " && (n(0) > 12 || n(0) == n(1)):
		return n(2), n(1), n(0)
	case named == 0 && lengths == "d d y " && n(1) > 12:
		return n(2), n(0), n(1)
	}
	return 0, 0, 0
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // 0 if there are none, and out of any range if too many
	return n
}

func isNoLetter(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) }
