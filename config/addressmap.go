package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/text/textfile"
	"github.com/mimemend/mimemend/rewrite"
)

func (l *loader) readAddressMap() {
	file := l.config.addressMapFile
	l.readNamed(place{"policy", "address_map"}, file, func(text []byte) error {
		var problems []problem
		l.config.Policy.Addresses, problems = parseAddressMap(file, string(text))
		l.problems = append(l.problems, problems...)
		return nil
	})
}

// parseAddressMap reads lines of two addresses: the UTF-8 one, then its ASCII
// form. Remarks may follow.
func parseAddressMap(file, text string) (*rewrite.AddressMap, []problem) {
	addresses := new(rewrite.AddressMap)
	var problems []problem
	lines := strings.Split(text, "\n")
	firstEntry := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "@") })
	for i, line := range lines {
		// A spreadsheet's title, heading or "sep=" line. One that is not ASCII
		// could be an entry that lacks its domains, so it is an error.
		if i < firstEntry && utf8.ValidString(line) && utf8.RuneCountInString(line) == len(line) {
			continue
		}
		if err := addLine(addresses, line); err != nil {
			problems = append(problems, problem{file, i + 1, err.Error()})
		}
	}
	return addresses, problems
}

func addLine(addresses *rewrite.AddressMap, line string) error {
	words := splitMapLine(line)
	if hasRemark(words) {
		words = words[:2]
	}
	switch {
	case len(words) == 0:
		return nil
	case !utf8.ValidString(strings.Join(words, " ")):
		return errors.New(notUTF8)
	case hasControl(strings.Join(words, " ")):
		return fmt.Errorf("an address holds a control character: %q", words)
	case len(words) != 2 || !strings.Contains(line, "@"):
		return fmt.Errorf("a line holds a UTF-8 address and then its ASCII form, or starts with #; this one has %q", words)
	}
	return addresses.Add(words[0], words[1])
}

// hasRemark reports whether what follows two words is neither a third address
// nor the rest of the second, after a stray space or comma.
func hasRemark(words []string) bool {
	if len(words) < 3 {
		return false
	}
	domain, next := words[1][strings.LastIndexByte(words[1], '@')+1:], words[2]
	isAddress := strings.Contains(next, "@") && !strings.Contains(next, " ")
	return !isAddress && strings.Contains(domain, ".") && !strings.HasSuffix(domain, ".") && !strings.HasPrefix(next, ".")
}

// splitMapLine returns the words before any comment. It takes what
// spreadsheets, alias files and people put between and around them.
func splitMapLine(line string) (words []string) {
	for {
		line = strings.TrimLeftFunc(line, isMapSeparator)
		if line == "" || line[0] == '#' {
			return words
		}
		end := wordEnd(line)
		word := unwrap(strings.TrimSuffix(line[:end], ":"))
		if strings.Trim(word, "-=>→") != "" {
			words = append(words, word)
		}
		line = line[end:]
	}
}

func isMapSeparator(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune(",;\u200b"+textfile.BOM, r)
}

// wordEnd returns the offset of the first separator outside quotes.
func wordEnd(line string) int {
	quoted, escaped := false, false
	for i, r := range line {
		switch {
		case escaped:
			escaped = false
		case r == '\\' && quoted:
			escaped = true
		case r == '"':
			quoted = !quoted
		case !quoted && isMapSeparator(r):
			return i
		}
	}
	return len(line)
}

// unwrap takes off a spreadsheet's quotes and angle brackets. An address ends
// in a domain, so a final quote cannot be part of it.
func unwrap(word string) string {
	for _, pair := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"<", ">"}} {
		if inner, ok := strings.CutPrefix(word, pair[0]); ok && strings.HasSuffix(inner, pair[1]) {
			word = strings.TrimSpace(strings.TrimSuffix(inner, pair[1]))
			if pair[0] == `"` {
				word = strings.ReplaceAll(word, `""`, `"`)
			}
		}
	}
	return word
}
