package imf

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendIDs mends ids that lack their brackets, or stand in encoded-words.
func (m *Mender) mendIDs(name known.Name, index int) {
	value := header.TrimSpace(m.Header.Value(index))
	if hasBrackets(value) && bytes.IndexByte(value[1:], '<') != 0 {
		return
	}
	text, _ := header.Decode(value)
	ids, ok := readIDs(text)
	if !ok || standard[name].syntax == oneID && len(ids) > 1 {
		return // Phrases may stand among references (RFC 5322 §4.5.4), and Complete sees to Message-ID.
	}
	mended := []byte(" " + strings.Join(ids, string(m.LineEnd)+" "))
	isBracketed := bytes.Count(value, []byte("<")) == len(ids) && bytes.Count(value, []byte(">")) == len(ids)
	if !isBracketed || !bytes.Equal(text, value) {
		m.replace(rule.Of(rule.MessageIDSyntax), index, mended, "")
	}
}

func hasBrackets(value []byte) bool {
	return len(value) > 0 && value[0] == '<' && value[len(value)-1] == '>'
}

// readIDs returns each id in its brackets, if the text holds ids and nothing else.
func readIDs(text []byte) (ids []string, ok bool) {
	for id := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return strings.ContainsRune(" \t\r\n,<>", r) }) {
		left, right, _ := strings.Cut(id, "@")
		if left == "" || right == "" || strings.Contains(id, "=?") || strings.ContainsFunc(id, isForeignToID) {
			return nil, false
		}
		ids = append(ids, "<"+id+">")
	}
	return ids, len(ids) > 0
}

func isForeignToID(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`"();\`, r) }

// isID reports whether a value has what receivers ask of a Message-ID.
func isID(value []byte) bool {
	_, rest, _ := bytes.Cut(value, []byte("<"))
	id, _, closed := bytes.Cut(rest, []byte(">"))
	at := bytes.IndexByte(id, '@')
	return closed && at > 0 && at < len(id)-1
}

// deriveID makes an id from the message, so that the same input gives the same
// output. In transit the time counts too: a mailbox drops the second of two
// alarms that have one id.
func (m *Mender) deriveID() string {
	hash := sha256.New()
	hash.Write(m.Header.Tree.Source)
	if m.InTransit {
		fmt.Fprint(hash, m.Arrival.UnixNano())
	}
	return fmt.Sprintf("<%x@%s>", hash.Sum(nil)[:16], cmp.Or(m.Domain, "mimemend.invalid"))
}
