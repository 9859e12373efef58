package address

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// joinName takes into a mailbox's name the items before it that are pieces of
// that name, as in Doe, Jo <jo@example.com>.
func (l *List) joinName(item *Item) {
	isQuoted := len(item.name) > 0 && item.name[0].Kind == header.Quoted
	if l.role != Author && (len(item.name) == 0 || isQuoted) {
		return
	}
	first := len(l.Items)
	for start := item.all[0].Start; first > 0 && l.isPieceOfName(l.Items[first-1], start); start = l.Items[first].all[0].Start {
		first--
	}
	if first == len(l.Items) {
		return
	}
	// All tokens lie in one array, so the first piece reaches to the end of this item.
	tokens := l.Items[first].all
	tokens = tokens[:cap(tokens)-cap(item.all)+len(item.all)]
	item.all, item.name, l.Items = tokens, trim(tokens[:l.value.Index(tokens, '<')]), l.Items[:first]
}

// isPieceOfName reports whether an item, which one comma parts from what starts
// at an offset, is text and not the name of a local user.
func (l *List) isPieceOfName(item Item, next int) bool {
	if item.Kind != Unqualified && item.Kind != NoAddress || slices.ContainsFunc(item.all, func(t header.Token) bool { return t.Kind == header.Special }) {
		return false
	}
	between := header.TrimSpace(l.value[item.all[len(item.all)-1].End:next])
	first := l.value[item.all[0].Start]
	return string(between) == "," && (l.role == Author || item.Kind == NoAddress || 'A' <= first && first <= 'Z')
}

// nameIsAnAddress reports whether an unquoted name could be another mailbox whose comma is missing.
func (l *List) nameIsAnAddress(item Item) bool {
	name := l.plainText(item.name)
	at := bytes.IndexByte(name, '@')
	if at < 0 || bytes.EqualFold(bytes.Trim(name, "'"), l.plainText(item.spec)) {
		return false
	}
	return l.role != Recipients || bytes.IndexByte(name[at:], '.') >= 0
}

// ShowsOtherAddress reports whether anything outside an item's address could be
// taken for an address, decoded or not. A copy of that address does not count.
func (l *List) ShowsOtherAddress(item Item) bool {
	shown := l.value
	if len(item.spec) > 0 {
		shown = slices.Concat(l.value[:item.spec[0].Start], []byte(" "), l.value[item.spec[len(item.spec)-1].End:])
	}
	text, ok := header.Decode(shown)
	if !ok {
		text = header.Octets(shown)
	}
	own := l.plainText(item.spec)
	for piece := range bytes.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" \t\r\n\"'()<>,", r) }) {
		if bytes.ContainsAny(piece, "@＠﹫") && !bytes.EqualFold(piece, own) {
			return true
		}
	}
	return false
}

// needsQuotes reports whether a token may not stand in a phrase or a local part
// as it is. An atom with an encoded-word is for the mender of words.
func (l *List) needsQuotes(t header.Token) bool {
	return t.Kind == header.Special || t.Kind == header.Atom && bytes.ContainsAny(l.value.Text(t), `)[]\`) && !l.hasWord(t)
}

// quote puts in quotes each stretch of a phrase, between its comments and
// encoded-words, that needs them. It reports whether any does.
func (l *List) quote(phrase []header.Token) (changed bool) {
	for len(phrase) > 0 {
		n := slices.IndexFunc(phrase, func(t header.Token) bool { return t.Kind == header.Comment || l.hasWord(t) })
		if n < 0 {
			n = len(phrase)
		}
		if stretch := trim(phrase[:n]); slices.ContainsFunc(stretch, l.needsQuotes) {
			l.replace(stretch, quoted(l.plainText(stretch)))
			changed = true
		}
		phrase = phrase[min(n+1, len(phrase)):]
	}
	return changed
}

// plainText returns what tokens say: unfolded, and without the quotes of their strings.
func (l *List) plainText(tokens []header.Token) (text []byte) {
	for _, t := range tokens {
		raw := header.Unfold(l.value.Text(t))
		if t.Kind == header.Quoted {
			raw = header.Unescape(raw[1:len(raw)-1], header.NeedsQuoting)
		}
		text = append(text, raw...)
	}
	return text
}

var quotedPairs = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quoted(text []byte) string { return `"` + quotedPairs.Replace(string(text)) + `"` }

// comment turns stray text into a comment, if it can stand in one as it is.
func (l *List) comment(tokens []header.Token) bool {
	text := l.value.Text(tokens...)
	if bytes.ContainsAny(text, `()\"`) || l.hasWord(tokens...) {
		return false
	}
	l.replace(tokens, " ("+string(text)+")")
	return true
}

// Qualify gives an Unqualified item a domain.
func (l *List) Qualify(item Item, domain string) {
	l.replace(item.spec, string(l.value.Text(item.spec...))+"@"+domain)
}

// Name returns an item's display name, decoded in whatever charset it has.
func (l *List) Name(item Item) []byte { return header.Octets(l.plainText(item.name)) }

// Address returns an item's address as it is written.
func (l *List) Address(item Item) []byte { return l.value.Text(item.spec...) }

// SetAddress puts an address into a Null item.
func (l *List) SetAddress(item Item, address string) {
	l.insert(item.all[len(item.all)-1].Start, address)
}

// Show makes an empty group of an item that has no address, so that a reader
// still shows its text (RFC 6854). It cannot where groups would nest.
func (l *List) Show(item Item) bool {
	open := l.value.Index(item.all, '<')
	if item.InGroup || open >= 0 && l.hasWord(item.all[open:]...) {
		return false
	}
	last := item.all[len(item.all)-1]
	switch {
	case open < 0:
		l.quote(item.all)
	case item.Kind == Null && len(l.plainText(item.name)) > 0:
		last = item.name[len(item.name)-1]
		l.changes = append(l.changes, change{last.End, item.all[len(item.all)-1].End, ""})
	case item.Kind == Null:
		l.replace(item.all, `"<>"`)
	default:
		l.replace(item.all[open:], quoted(l.plainText(item.all[open:])))
	}
	ending := ":;"
	if l.hasWord(last) {
		ending = " :;" // RFC 2047 §5(3)
	}
	l.insert(item.all[len(item.all)-1].End, ending)
	return true
}

// Decode writes an InWord item as the one mailbox that its words decode to, if they do.
func (l *List) Decode(item Item) bool {
	text, ok := header.Decode(l.value.Text(item.all...))
	inner := Read(text, Author)
	if !ok || len(inner.Items) != 1 || inner.Items[0].Kind != Mailbox || len(inner.words) > 0 {
		return false
	}
	box := inner.Items[0]
	spec := string(inner.Address(box))
	if !IsBareASCII(spec) || inner.ShowsOtherAddress(box) || len(header.TrimSpace(text)) > len(inner.value.Text(box.all...)) {
		return false
	}
	var folder codec.Folder
	folder.Encode(codec.Text{Label: "utf-8", Octets: inner.plainText(box.name)})
	name := header.TrimSpace(header.Unfold(folder.Fold(codec.Layout{LineEnd: codec.LF})))
	l.replace(item.all, strings.TrimSpace(string(name)+" <"+spec+">"))
	return true
}

// HasSyntaxInWords reports whether an encoded-word holds what a strict parser
// takes for syntax, so that it finds other items than Read does.
func (l *List) HasSyntaxInWords() bool {
	return slices.ContainsFunc(l.words, func(word codec.Word) bool { return bytes.ContainsAny(word.Text, `<>@"():;`) })
}
