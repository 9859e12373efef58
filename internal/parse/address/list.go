package address

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// Role is what a field's addresses are for. The more a reader trusts them, the
// fewer slips have only one reading.
type Role uint8

// The roles.
const (
	// Recipients are listed, as in To.
	Recipients Role = iota
	// Replies are listed too, but a name that holds an address could misdirect them.
	Replies
	// Author is one mailbox as a rule, so a comma is more likely part of a name.
	Author
)

// Kind is what an item of a list is.
type Kind uint8

// The kinds of item.
const (
	// Mailbox has an address.
	Mailbox Kind = iota
	// Group is the name of a group. Its members follow it.
	Group
	// Unqualified has a local part and no domain.
	Unqualified
	// Null has the empty address, <>.
	Null
	// NoAddress is other text in which no reader finds one.
	NoAddress
	// InWord is encoded-words that decode to something with an "@".
	InWord
	// Unclear has more than one reading.
	Unclear
)

// Item is one element of a list.
type Item struct {
	Kind    Kind
	InGroup bool
	// all is without the white space and comments at its ends; name stands before a "<".
	all, name, spec []header.Token
}

// List is an address field as a tolerant reader takes it (RFC 7103 §7.1), and
// the changes that would make a strict one agree.
type List struct {
	Items []Item

	value   header.Value
	tokens  []header.Token
	words   []codec.Word
	role    Role
	changes []change
}

// change replaces a stretch of the value, which may be empty.
type change struct {
	start, end int
	text       string
}

// Read reads an address field in linear time.
func Read(value []byte, role Role) *List { return new(List).Read(value, role) }

// Read reads another field into the list's memory, and returns the list.
func (l *List) Read(value []byte, role Role) *List {
	l.value, l.role, l.changes = value, role, l.changes[:0]
	l.words, _ = codec.AppendWords(nil, value)
	// The room is ample, since append grows a long list by only a quarter at a time.
	l.Items = slices.Grow(l.Items[:0], bytes.Count(value, []byte("@"))+1)
	l.tokens = slices.Grow(l.tokens[:0], len(value)+1)
	// Only a comment that is not closed takes in the space at the end.
	tokens, balanced := header.AppendTokens(l.tokens, append(slices.Clip(value), ' '), 0, l.words)
	if last := &tokens[len(tokens)-1]; !balanced || last.Kind != header.Space {
		l.Items = append(l.Items, Item{Kind: Unclear})
		return l
	}
	l.readItems(tokens[:len(tokens)-1])
	return l
}

// Release drops the list's references to the value.
func (l *List) Release() { l.value, l.words = nil, nil }

// IsChanged reports whether Bytes differs from the value. Straight after Read,
// that means slips in the syntax.
func (l *List) IsChanged() bool { return len(l.changes) > 0 }

// Bytes returns the value with its changes.
func (l *List) Bytes() []byte {
	slices.SortStableFunc(l.changes, func(a, b change) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	var out []byte
	at := 0
	for _, c := range l.changes {
		out, at = append(append(out, l.value[at:c.start]...), c.text...), c.end
	}
	return append(out, l.value[at:]...)
}

// Count returns how many items are of a kind.
func (l *List) Count(kind Kind) (n int) {
	for i := range l.Items {
		if l.Items[i].Kind == kind {
			n++
		}
	}
	return n
}

func (l *List) readItems(tokens []header.Token) {
	lastSemicolon := -1
	for _, t := range tokens {
		if l.is(t, ';') {
			lastSemicolon = t.Start
		}
	}
	inGroup := false
	for rest := tokens; len(rest) > 0; {
		n := l.itemLength(rest)
		if colon := l.groupColon(rest[:n], lastSemicolon); colon >= 0 && !inGroup {
			l.addGroup(rest[:colon])
			rest, inGroup = rest[colon+1:], true
			continue
		}
		l.addItem(rest[:n], inGroup)
		if rest = rest[n:]; len(rest) == 0 {
			break
		}
		separator := rest[0]
		if rest = rest[1:]; l.is(separator, ';') {
			rest, inGroup = l.afterSemicolon(separator, rest, inGroup), false
		}
	}
	if inGroup {
		l.insert(tokens[len(tokens)-1].End, ";")
	}
}

// itemLength returns how many tokens stand before the next comma or semicolon.
func (l *List) itemLength(tokens []header.Token) int {
	for i := 0; i < len(tokens); i++ {
		if l.is(tokens[i], ',') || l.is(tokens[i], ';') {
			return i
		}
		if l.is(tokens[i], '<') {
			n, _ := l.angleLength(tokens[i:])
			i += n - 1
		}
	}
	return len(tokens)
}

// maxAngleTokens is more than any address has, and keeps a row of "<" linear.
const maxAngleTokens = 100

// angleLength is AngleLength, in which a semicolon too ends brackets that are not closed.
func (l *List) angleLength(tokens []header.Token) (n int, closed bool) {
	n, closed = l.value.AngleLength(tokens[:min(len(tokens), maxAngleTokens)])
	if semicolon := l.value.Index(tokens[:n], ';'); !closed && semicolon >= 0 {
		return semicolon, false
	}
	return n, closed
}

// groupColon returns the place of the colon that opens a group, or -1. With no
// semicolon to close one, a colon before "<" is part of a name.
func (l *List) groupColon(item []header.Token, lastSemicolon int) int {
	colon := slices.IndexFunc(item, func(t header.Token) bool { return t.Kind == header.Special })
	if colon < 0 || !l.is(item[colon], ':') {
		return -1
	}
	if lastSemicolon < item[colon].Start && (l.role == Author || l.value.Index(item, '<') >= 0 || l.schemeLength(trim(item)) > 0) {
		return -1
	}
	return colon
}

func (l *List) addGroup(name []header.Token) {
	item := Item{Kind: Group, all: trim(name)}
	if len(item.all) == 0 {
		item.Kind = Unclear
	}
	l.quote(item.all)
	l.Items = append(l.Items, item)
}

// afterSemicolon sees to it that a comma, or nothing, parts what a semicolon does. It returns what follows.
func (l *List) afterSemicolon(semicolon header.Token, rest []header.Token, endsGroup bool) []header.Token {
	next := trimStart(rest)
	if endsGroup && len(next) > 0 && l.is(next[0], '@') {
		// An MTA has taken the group for a local part, and given it a domain.
		if n := l.itemLength(next); l.comment(trim(next[:n])) {
			return next[n:]
		}
	}
	comma := ","
	if len(next) == 0 || l.is(next[0], ',') || l.is(next[0], ';') {
		comma = ""
	}
	if !endsGroup {
		l.replace([]header.Token{semicolon}, comma)
	} else if comma != "" {
		l.insert(semicolon.End, comma)
	}
	return rest
}

func (l *List) insert(at int, text string) { l.changes = append(l.changes, change{at, at, text}) }

func (l *List) replace(tokens []header.Token, text string) {
	l.changes = append(l.changes, change{tokens[0].Start, tokens[len(tokens)-1].End, text})
}

func (l *List) is(t header.Token, special byte) bool { return l.value.Special(t) == special }

// hasWord reports whether an encoded-word starts in the stretch that tokens cover.
func (l *List) hasWord(tokens ...header.Token) bool {
	if len(tokens) == 0 {
		return false
	}
	i := sort.Search(len(l.words), func(i int) bool { return l.words[i].Start >= tokens[0].Start })
	return i < len(l.words) && l.words[i].Start < tokens[len(tokens)-1].End
}

func trimStart(tokens []header.Token) []header.Token {
	for len(tokens) > 0 && tokens[0].IsCFWS() {
		tokens = tokens[1:]
	}
	return tokens
}

func trim(tokens []header.Token) []header.Token {
	for tokens = trimStart(tokens); len(tokens) > 0 && tokens[len(tokens)-1].IsCFWS(); {
		tokens = tokens[:len(tokens)-1]
	}
	return tokens
}
