package survey

import (
	"net/mail"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
)

func senderOf(message []byte) string { return shorten(bareAddress(mailfile.Field(message, "From"))) }

func mailerOf(message []byte) string {
	if mailer := shorten(mailfile.Field(message, "X-Mailer")); mailer != "" {
		return mailer
	}
	return shorten(mailfile.Field(message, "User-Agent"))
}

// bareAddress finds the address in a From field, which may be too broken for
// a real parser. It serves only to group messages.
func bareAddress(from string) string {
	if open := strings.LastIndexByte(from, '<'); open >= 0 {
		if address, _, _ := strings.Cut(from[open+1:], ">"); strings.Contains(address, "@") {
			from = address
		}
	}
	for word := range strings.FieldsSeq(from) {
		if at := strings.LastIndexByte(word, '@'); at >= 0 {
			return strings.TrimRight(word[:at]+strings.ToLower(word[at:]), ",;")
		}
	}
	return from
}

// shorten joins runs of white space and keeps the first 100 characters.
func shorten(text string) string { return clip(strings.Join(strings.Fields(text), " "), 100) }

func clip(text string, most int) string {
	characters := 0
	for i := range text {
		if characters++; characters > most {
			return text[:i] + "…"
		}
	}
	return strings.Clone(text)
}

// domainOf returns the domain of a sender, or says that it has none.
func domainOf(sender string) string {
	at := strings.LastIndexByte(sender, '@')
	if domain := strings.Trim(sender[at+1:], `<>()"'.`); at >= 0 && domain != "" {
		return domain
	}
	return "no domain"
}

// programOf returns the name of a mail program without its version and platform.
func programOf(mailer string) string {
	if strings.HasPrefix(mailer, "Mozilla") && strings.Contains(mailer, "Thunderbird") {
		return "Thunderbird"
	}
	words := strings.Fields(mailer)
	for i, word := range words {
		if name, version, _ := strings.Cut(word, "/"); name != "" && isVersion(version) {
			return strings.Join(append(words[:i], name), " ")
		}
		if i > 0 && (isVersion(word) || word[0] == '(' || word[0] == '[') {
			return strings.TrimRight(strings.Join(words[:i], " "), " ,-")
		}
	}
	return mailer
}

func isVersion(word string) bool {
	return strings.IndexFunc(strings.TrimLeft(word, "vV."), unicode.IsDigit) == 0 ||
		slices.Contains([]string{"version", "build", "v."}, strings.ToLower(word))
}

// Month counts months from the year 0.
type Month int

// Time returns the month's start.
func (m Month) Time() time.Time {
	return time.Date(int(m)/12, time.Month(m%12+1), 1, 0, 0, 0, 0, time.UTC)
}

// monthOf prefers the last server's clock to the sender's.
func monthOf(message []byte) Month {
	received := mailfile.Field(message, "Received")
	date, err := mail.ParseDate(strings.TrimSpace(received[strings.LastIndexByte(received, ';')+1:]))
	if err != nil {
		date, err = mail.ParseDate(mailfile.Field(message, "Date"))
	}
	if err != nil || date.Year() <= 1970 || date.Year() >= 2100 {
		return 0
	}
	return Month(date.Year()*12 + int(date.Month()) - 1)
}
