package lab

import (
	"path/filepath"
	"strings"
	"testing"
)

// Keywords returns a user's messages that have keywords, by each keyword.
func (d *Dovecot) Keywords(t testing.TB, user string) map[string][]Delivery {
	t.Helper()
	maildir := filepath.Join(d.dir, "mail", user)
	paths, err := filepath.Glob(filepath.Join(maildir, "cur", "*"))
	must(t, err)
	// The file lists "0 NAME", "1 NAME" and so on, which a message's name has as a, b and so on.
	list := strings.Fields(readFile(t, filepath.Join(maildir, "dovecot-keywords")))
	messages := map[string][]Delivery{}
	for _, path := range paths {
		_, letters, _ := strings.Cut(filepath.Base(path), ":2,")
		for _, letter := range letters {
			keyword := list[2*(letter-'a')+1]
			messages[keyword] = append(messages[keyword], Delivery{Data: []byte(CRLF(readFile(t, path)))})
		}
	}
	return messages
}
