package field

import (
	"bytes"
	"iter"
	"slices"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// writeAddresses writes an address list: mailboxes and groups, with commas between.
func (f *Mender) writeAddresses() {
	tokens, balanced := f.tokenize(0, len(f.value))
	if fault, why := f.wordsHideSyntax(tokens); why != "" {
		if f.leave(fault, why); !f.isForced() {
			f.writeUnclear()
			return
		}
		// Such words are then plain text, and the addresses those that a strict parser finds.
		f.words = slices.DeleteFunc(f.words, func(word codec.Word) bool {
			_, why := syntaxIn(word, header.Atom, true)
			return why != ""
		})
		f.examine8Bit()
		tokens, balanced = f.tokenize(0, len(f.value))
	}
	if !balanced && !f.isForced() {
		f.writeUnclear()
		return
	}
	for len(tokens) > 0 {
		n := f.elementLength(tokens)
		if n < len(tokens) && f.value.Special(tokens[n]) == ':' {
			tokens = f.writeGroup(tokens[:n], tokens[n:])
		} else {
			tokens = f.writeElement(tokens, n)
		}
	}
}

// wordsHideSyntax finds a word that holds characters which a strict parser takes
// for syntax, where mending the word would change the addresses that it finds.
func (f *Mender) wordsHideSyntax(tokens []header.Token) (fault rule.Rule, why string) {
	if len(f.words) == 0 {
		return 0, ""
	}
	addresses := bytes.Count(f.value, []byte("@"))
	for _, word := range f.words {
		addresses -= bytes.Count(word.Text, []byte("@"))
	}
	for _, t := range tokens {
		for _, word := range f.wordsIn(t.Start, t.End) {
			if fault, why := syntaxIn(word, t.Kind, addresses > 1); why != "" {
				return fault, why
			}
		}
	}
	return 0, ""
}

func syntaxIn(word codec.Word, token header.Kind, severalAddresses bool) (fault rule.Rule, why string) {
	syntax := "<>,;:()\" \t\n"
	switch token {
	case header.Quoted:
		syntax = `"`
	case header.Comment:
		syntax = "()"
	}
	count := func(c string) int { return bytes.Count(word.Text, []byte(c)) }
	if !bytes.ContainsAny(word.Text, syntax) {
		return 0, ""
	}
	isUnbalanced := count(`"`)%2 != 0 || count("(") != count(")") || count("<") > count(">")
	switch {
	case count("@") > 0:
		return rule.WordInAddress, forgeNote
	case severalAddresses && (isUnbalanced || count(`\"`)+count(`\(`)+count(`\)`) > 0):
		return rule.WordForbiddenCharacter, "readers differ on which addresses the field has"
	}
	return 0, ""
}

const forgeNote = "decoding it would forge an address"

// elementLength returns how many tokens stand before the next separator. A
// colon is one only after what could be the name of a group.
func (f *Mender) elementLength(tokens []header.Token) int {
	isName := true
	for i := 0; i < len(tokens); i++ {
		switch c := f.value.Special(tokens[i]); {
		case c == ',' || c == ';' || c == ':' && isName:
			return i
		case c == '<':
			n, _ := f.value.AngleLength(tokens[i:])
			i, isName = i+n-1, false
		case c == '@':
			isName = false
		}
	}
	return len(tokens)
}

// writeElement writes the first n tokens and the separator after them, and returns the rest.
func (f *Mender) writeElement(tokens []header.Token, n int) []header.Token {
	for box := range f.mailboxes(tokens[:n]) {
		f.writeMailbox(box)
	}
	if n == len(tokens) {
		return nil
	}
	f.out.Literal(f.value.Text(tokens[n]))
	f.allowBreak()
	return tokens[n+1:]
}

// writeGroup writes a group, whose tokens start at its colon, and returns those after it.
func (f *Mender) writeGroup(name, tokens []header.Token) []header.Token {
	end, needsEncoding := 1, false
	for end < len(tokens) && f.value.Special(tokens[end]) != ';' {
		n := max(1, f.elementLength(tokens[end:]))
		for box := range f.mailboxes(tokens[end : end+n]) {
			_, ok := f.asciiAddress(box.address)
			needsEncoding = needsEncoding || !ok && f.downgradesAddresses()
		}
		end += n
	}
	members := tokens[1:end]
	if needsEncoding {
		// RFC 6857 §3.1.7: groups do not nest, so the members become part of the name.
		f.writeEmptyGroup(name, func() { f.addMembers(members) }, nil)
		return tokens[min(end+1, len(tokens)):]
	}
	f.writePhrase(name)
	f.out.Literal(f.value.Text(tokens[0]))
	for len(members) > 0 {
		members = f.writeElement(members, f.elementLength(members))
	}
	return tokens[end:]
}

// mailbox is a display name, an address, and the comments after it. Any may be empty.
type mailbox struct {
	all, name, address, after []header.Token
}

// mailboxes yields the mailboxes of an element, which has more than one only if commas are missing.
func (f *Mender) mailboxes(tokens []header.Token) iter.Seq[mailbox] {
	return func(yield func(mailbox) bool) {
		for mayHaveAngle := true; len(tokens) > 0; {
			start := -1
			var end int
			if mayHaveAngle {
				start = f.value.Index(tokens, '<')
			}
			if mayHaveAngle = start >= 0; mayHaveAngle {
				n, _ := f.value.AngleLength(tokens[start:])
				end = start + n
			} else if at := f.value.Index(tokens, '@'); at >= 0 {
				start, end = bareAddress(tokens, at)
			} else {
				start, end = len(tokens), len(tokens)
			}
			after := end
			for after < len(tokens) && tokens[after].IsCFWS() {
				after++
			}
			if !yield(mailbox{tokens[:after], tokens[:start], tokens[start:end], tokens[end:after]}) {
				return
			}
			tokens = tokens[after:]
		}
	}
}

// bareAddress returns the tokens around an "@" that make an address. The
// obsolete syntax allows white space and comments beside the "@".
func bareAddress(tokens []header.Token, at int) (start, end int) {
	start, end = at, at+1
	for i, seen := at-1, false; i >= 0 && (!seen || !tokens[i].IsCFWS()); i-- {
		if !tokens[i].IsCFWS() {
			start, seen = i, true
		}
	}
	for i, seen := at+1, false; i < len(tokens) && (!seen || !tokens[i].IsCFWS()); i++ {
		if !tokens[i].IsCFWS() {
			end, seen = i+1, true
		}
	}
	return start, end
}

func (f *Mender) downgradesAddresses() bool {
	return f.Downgrade && !f.Off.Has(rule.DowngradeAddress)
}

func (f *Mender) writeMailbox(box mailbox) {
	if f.hasWord(box.address...) || f.nameHidesAddress(box) {
		if f.leave(rule.WordInAddress, forgeNote); !f.isForced() || codec.IsASCII(f.value.Text(box.all...)) {
			f.writeVerbatim(f.value.Text(box.all...), false)
			return
		}
	}
	ascii, ok := f.asciiAddress(box.address)
	switch {
	case f.isASCIIChunk(box.address) && !f.cannotStay(f.value.Text(box.address...)):
		ascii = nil
	case !f.downgradesAddresses() && !f.isASCIIChunk(box.address):
		if ascii = nil; !utf8.Valid(f.value.Text(box.address...)) {
			f.leave(rule.Header8Bit, "a guess at its charset would change an address")
		}
	case !ok:
		shown := atom{kind: plainAtom, text: f.addrSpec(box.address), encode: true}
		f.writeEmptyGroup(box.name, func() { f.atoms = append(f.atoms, shown) }, box.after)
		return
	case !f.isASCIIChunk(box.address):
		f.mendable.Add(rule.DowngradeAddress)
	}
	f.writePhrase(box.name)
	if len(box.address) > 0 && f.value.Special(box.address[0]) == '<' {
		f.allowBreak()
	}
	if ascii == nil {
		f.writeVerbatim(f.value.Text(box.address...), false)
	} else {
		f.writeNewAddress(box.address, ascii)
	}
	f.writePhrase(box.after)
}

// nameHidesAddress finds a word that holds an address in a mailbox that has no
// other, or one that is the local part of something like an address.
func (f *Mender) nameHidesAddress(box mailbox) bool {
	for i, t := range box.name {
		if t.Kind == header.Comment || !f.hasWord(t) {
			continue
		}
		if i+1 < len(box.name) && f.value.Special(box.name[i+1]) == '@' {
			return true
		}
		if len(box.address) == 0 {
			if f.run.Read(f.wordsIn(t.Start, t.End)); bytes.IndexByte(f.run.Octets(), '@') >= 0 {
				return true
			}
		}
	}
	return false
}

// addrSpec returns an address without its brackets, comments and white space.
func (f *Mender) addrSpec(tokens []header.Token) []byte {
	var spec []byte
	for _, t := range tokens {
		if c := f.value.Special(t); !t.IsCFWS() && c != '<' && c != '>' {
			spec = append(spec, header.Unfold(f.value.Text(t))...)
		}
	}
	return spec
}

// asciiAddress returns the ASCII form of an address that needs one: its
// alt-address (RFC 5335 §4.4), its entry in the map, or A-labels.
func (f *Mender) asciiAddress(tokens []header.Token) (ascii []byte, ok bool) {
	if codec.IsASCII(f.value.Text(tokens...)) {
		return nil, true
	}
	if inner := f.value.Index(tokens[1:], '<'); inner >= 0 {
		if alternative := f.addrSpec(tokens[inner+1:]); address.IsBareASCII(string(alternative)) {
			return alternative, true
		}
		tokens = tokens[:inner+1]
	}
	if colon := f.value.Index(tokens, ':'); colon > 1 && f.value.Special(tokens[1]) == '@' {
		tokens = tokens[colon+1:] // RFC 5322 §4.4: a route is to be ignored.
	}
	spec, ok := f.Addresses.ASCII(string(f.addrSpec(tokens)))
	return []byte(spec), ok
}

// writeNewAddress writes an address in the place of another, whose comments follow it.
func (f *Mender) writeNewAddress(old []header.Token, spec []byte) {
	if f.value.Special(old[0]) == '<' {
		spec = slices.Concat([]byte("<"), spec, []byte(">"))
	}
	f.out.Literal(spec)
	for _, t := range old {
		if t.Kind == header.Comment {
			f.writeCFWS(t)
		}
	}
}

// writeEmptyGroup writes `Name ENCODED(text) :;`, which shows text but can
// never be taken for an address (RFC 6857 §3.1.8).
func (f *Mender) writeEmptyGroup(name []header.Token, addText func(), comments []header.Token) {
	f.mendable.Add(rule.DowngradeAddress)
	f.losesAddress = true
	f.remark(rule.DowngradeAddress, "an address has no ASCII form and is now only shown")
	f.addPhrase(name)
	if n := len(f.atoms); n > 0 && f.atoms[n-1].kind != spaceAtom {
		f.atoms = append(f.atoms, atom{kind: spaceAtom, raw: oneSpace, text: oneSpace})
	}
	addText()
	f.writePhrase(comments)
	f.out.Space(oneSpace)
	f.out.Literal([]byte(":;"))
}

// addMembers adds the members of a group as text to be encoded whole.
func (f *Mender) addMembers(members []header.Token) {
	for members[0].Kind == header.Space {
		members = members[1:]
	}
	f.addEncoded(members[0].Start, members[len(members)-1].End, false)
}
