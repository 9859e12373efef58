package address

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// addItem reads what stands between two separators. That is several mailboxes where commas are missing.
func (l *List) addItem(tokens []header.Token, inGroup bool) {
	tokens = trim(tokens)
	for open, first := 0, true; len(tokens) > 0; first = false {
		var item Item
		if open >= 0 { // Else the rest has none either, and a search for each address would take quadratic time.
			open = l.value.Index(tokens, '<')
		}
		if open >= 0 {
			item, tokens = l.readNamed(tokens, open)
		} else {
			item, tokens = l.readBare(tokens)
		}
		tokens, item.InGroup = trim(tokens), inGroup
		if item.Kind != Mailbox && (!first || len(tokens) > 0) {
			item.Kind, tokens = Unclear, nil
		}
		if l.Items = append(l.Items, item); len(tokens) > 0 {
			l.insert(item.all[len(item.all)-1].End, ",")
		}
	}
}

// readNamed reads Name <address>, and returns any further mailboxes.
func (l *List) readNamed(tokens []header.Token, open int) (item Item, rest []header.Token) {
	n, closed := l.angleLength(tokens[open:])
	item = Item{all: tokens[:open+n], name: trim(tokens[:open])}
	inner := tokens[open+1 : open+n]
	if closed {
		inner = inner[:len(inner)-1]
	}
	if item.Kind, item.spec = l.readInBrackets(trim(inner), closed); item.Kind == Group {
		return l.unbracketGroup(item, tokens), nil
	}
	if !closed && item.Kind == Mailbox {
		l.insert(item.spec[len(item.spec)-1].End, ">")
	}
	l.joinName(&item)
	if l.quote(item.name) && l.nameIsAnAddress(item) {
		item.Kind = Unclear
	}
	rest = trim(tokens[open+n:])
	if len(rest) == 0 || slices.ContainsFunc(rest, func(t header.Token) bool { return l.is(t, '<') || l.is(t, '@') }) {
		return item, rest
	}
	if l.role == Author || !l.comment(rest) {
		item.Kind = Unclear
	}
	return item, nil
}

// readInBrackets returns the kind and the tokens of the address.
func (l *List) readInBrackets(inner []header.Token, closed bool) (Kind, []header.Token) {
	if len(inner) == 0 && closed {
		return Null, nil
	} else if len(inner) == 0 {
		return Unclear, nil
	}
	last := len(inner) - 1
	if nested := l.value.Index(inner, '<'); nested >= 0 {
		return l.readNested(inner, nested, closed)
	}
	if colon := l.value.Index(inner, ':'); colon > 0 && l.is(inner[0], '@') {
		inner = trim(inner[colon+1:]) // RFC 5322 §4.4: a route
	} else if colon > 0 && colon == last-1 && l.is(inner[last], ';') && l.value.Index(inner, '@') < 0 {
		return Group, inner
	}
	inner = l.dropScheme(inner)
	local, domain, ok := l.cutAt(inner)
	switch {
	case !ok && closed && l.value.Index(inner, '@') < 0:
		return l.kindWithoutDomain(inner), inner
	case ok && closed && l.value.Index(domain, ';') >= 0 && len(local) > 0 && l.is(local[len(local)-1], ':'):
		return NoAddress, inner // An empty group, to which an MTA has given a domain.
	case !ok || len(local) == 0 || !l.checkDomain(domain):
		return Unclear, nil
	case l.isLocalPart(local):
		return Mailbox, inner
	case !closed || l.hasWord(local...) || slices.ContainsFunc(local, func(t header.Token) bool { return t.Kind == header.Comment }):
		return Unclear, nil
	}
	l.replace(local, quoted(l.plainText(local)))
	return Mailbox, inner
}

// readNested reads <<address>>, and the alt-address of RFC 5335 §4.4.
func (l *List) readNested(inner []header.Token, nested int, closed bool) (Kind, []header.Token) {
	last := len(inner) - 1
	if !closed || !l.is(inner[last], '>') || !l.isSpec(trim(inner[nested+1:last])) {
		return Unclear, nil
	}
	if nested == 0 {
		l.replace(inner[:1], "")
		l.replace(inner[last:], "")
		return Mailbox, trim(inner[1:last])
	}
	if first := trim(inner[:nested]); l.isSpec(first) && !codec.IsASCII(l.value.Text(first...)) {
		return Mailbox, first
	}
	return Unclear, nil
}

// unbracketGroup reads <Name:;>.
func (l *List) unbracketGroup(item Item, tokens []header.Token) Item {
	if len(item.name) > 0 || len(item.all) < len(tokens) {
		return Item{Kind: Unclear}
	}
	l.replace(tokens[:1], "")
	l.replace(tokens[len(tokens)-1:], "")
	l.quote(trim(item.spec[:len(item.spec)-len(":;")]))
	return Item{Kind: Group, all: item.all}
}

// readBare reads an item without angle brackets, and returns any further addresses.
func (l *List) readBare(tokens []header.Token) (item Item, rest []header.Token) {
	at := l.value.Index(tokens, '@')
	if at < 0 {
		return Item{Kind: l.kindWithoutDomain(tokens), all: tokens, spec: tokens}, nil
	}
	end := at + 1 + l.dottedLength(tokens[at+1:])
	item = Item{Kind: Mailbox, all: tokens[:end], spec: l.dropScheme(tokens[:end])}
	local, domain, _ := l.cutAt(item.spec)
	if !l.checkDomain(domain) || len(local) == 0 {
		return Item{Kind: Unclear}, nil
	}
	if l.isLocalPart(local) {
		return item, tokens[end:]
	}
	// A quoted name, and an address that lacks its brackets.
	afterName := trim(local[1:])
	isGlued := len(local) > 1 && !local[1].IsCFWS()
	if local[0].Kind != header.Quoted || !l.isLocalPart(afterName) || isGlued && l.role == Author || len(item.spec) < end {
		return Item{Kind: Unclear}, nil
	}
	item.name, item.spec = local[:1], trim(item.spec[1:])
	l.insert(item.spec[0].Start, "<")
	l.insert(item.spec[len(item.spec)-1].End, ">")
	return item, tokens[end:]
}

func (l *List) kindWithoutDomain(tokens []header.Token) Kind {
	text := l.value.Text(tokens...)
	switch {
	case l.hasWord(tokens...) && bytes.IndexByte(header.Octets(text), '@') >= 0:
		return InWord
	case bytes.IndexByte(text, '@') >= 0:
		return Unclear // Some readers look for an address inside quotes and comments.
	case len(tokens) == 1 && skip(text, 0, inAtom) == len(text) && isDotted(text) && codec.IsASCII(text) && !l.hasWord(tokens...):
		return Unqualified
	}
	return NoAddress
}

// cutAt parts an address at its one "@".
func (l *List) cutAt(spec []header.Token) (local, domain []header.Token, ok bool) {
	at := l.value.Index(spec, '@')
	if at < 0 || l.value.Index(spec[at+1:], '@') >= 0 {
		return nil, nil, false
	}
	return trim(spec[:at]), trim(spec[at+1:]), true
}

func (l *List) isSpec(tokens []header.Token) bool {
	local, domain, ok := l.cutAt(tokens)
	return ok && l.isLocalPart(local) && l.isDomain(domain) && isDotted(l.plainText(domain))
}

// dottedLength returns how many tokens at the start are words with dots between them (RFC 5322 §4.4).
func (l *List) dottedLength(tokens []header.Token) (n int) {
	for i, t := range tokens {
		if t.IsCFWS() {
			continue
		}
		if t.Kind == header.Special || n > 0 && l.value[tokens[n-1].End-1] != '.' && l.value[t.Start] != '.' {
			break
		}
		n = i + 1
	}
	return n
}

// isLocalPart takes dots anywhere, as receivers do for some telephone companies' addresses.
func (l *List) isLocalPart(tokens []header.Token) bool {
	return len(tokens) > 0 && l.dottedLength(tokens) == len(tokens) && !slices.ContainsFunc(tokens, l.needsQuotes)
}

func (l *List) isDomain(tokens []header.Token) bool {
	if text := l.value.Text(tokens...); len(tokens) == 1 && text[0] == '[' {
		return bytes.IndexByte(text, ']') == len(text)-1
	}
	// RFC 5322 allows more in a domain than a host name has, but receivers do not.
	isForeign := func(t header.Token) bool {
		return !t.IsCFWS() && skip(l.value, t.Start, inDomain) < t.End && !l.hasWord(t)
	}
	return l.isLocalPart(tokens) && !slices.ContainsFunc(tokens, isForeign)
}

// checkDomain is isDomain, and drops a final dot: the name is the same without it.
func (l *List) checkDomain(tokens []header.Token) bool {
	if !l.isDomain(tokens) {
		return false
	}
	name := l.value.Text(tokens...)
	if len(tokens) > 1 || tokens[0].Kind != header.Atom || l.hasWord(tokens...) {
		name = l.plainText(slices.DeleteFunc(slices.Clone(tokens), header.Token.IsCFWS))
	}
	name, hasFinalDot := bytes.CutSuffix(name, []byte("."))
	if end := tokens[len(tokens)-1].End; hasFinalDot && isDotted(name) {
		l.changes = append(l.changes, change{end - len("."), end, ""})
	}
	return isDotted(name)
}

// schemeLength returns how many tokens a "mailto:" or "smtp:" before an address takes.
func (l *List) schemeLength(spec []header.Token) int {
	if len(spec) < 3 || !l.is(spec[1], ':') || !l.isSpec(spec[2:]) {
		return 0
	}
	if scheme := l.value.Text(spec[0]); header.EqualFold(scheme, "mailto") || header.EqualFold(scheme, "smtp") {
		return 2
	}
	return 0
}

func (l *List) dropScheme(spec []header.Token) []header.Token {
	n := l.schemeLength(spec)
	if n > 0 {
		l.replace(spec[:n], "")
	}
	return spec[n:]
}
