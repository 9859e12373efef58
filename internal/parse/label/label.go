// Package label holds a charset label against the octets that bear it. It
// knows no rule, and serves words, parameters and bodies alike.
package label

import (
	"bytes"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// Fault is what is wrong with a label.
type Fault uint8

// The faults.
const (
	// None is a label that may be true. One-octet charsets fit nearly anything,
	// and are not second-guessed.
	None Fault = iota
	// Misspelt is a known charset under a name that is not registered.
	Misspelt
	// Missing is no label, or one that says nothing, over text that needs one.
	Missing
	// Unknown is a name that nobody has registered.
	Unknown
	// Untrue is a charset that the text is not in.
	Untrue
	// Damaged is a true label over text with a few octets that are no character.
	Damaged
	// CutShort is a true label over text that ends inside a character.
	CutShort
)

// Verdict is a label's fault, and what is known of the text's charset.
type Verdict struct {
	Fault Fault
	// Charset is the best name for the text, or nil if nothing decodes it.
	Charset *codec.Charset
	// Sure marks a Charset that is good enough to stop a reader's own guessing.
	// Guessed marks one that rests on statistics.
	Sure, Guessed bool
}

// Guesser names the charset of a text, in the light of what stands near it.
type Guesser interface {
	Guess(detect.Text) detect.Result
}

// Judge holds a label, which may be empty, against a text.
func Judge(label []byte, text detect.Text, guesser Guesser) Verdict {
	declared := codec.LookupCharset(label)
	if SaysNothing(label) {
		if codec.IsASCII(text.Octets) && detect.ISO2022(text.Octets) == nil {
			return Verdict{Charset: lookup("us-ascii"), Sure: true}
		}
		return guess(Missing, text, guesser)
	}
	if declared != UTF8() && detect.PlausibleUTF8(text, declared) {
		return Verdict{Fault: Untrue, Charset: UTF8(), Sure: true}
	}
	faults := faultsOf(label, text.Octets)
	if !declared.Known() {
		if faults == 0 || codec.IsASCII(text.Octets) && faults == codec.WordUnknownLabel {
			return Verdict{} // It is registered or private, or may be a 7-bit charset.
		}
		return guess(Unknown, text, guesser)
	}
	if faults&codec.WordWrongLabel == 0 {
		if faults&codec.WordOddLabel != 0 {
			return Verdict{Fault: Misspelt, Charset: declared, Sure: true}
		}
		return Verdict{Charset: declared, Sure: true}
	}
	if fault := damage(declared, text.Octets); fault != None {
		return Verdict{Fault: fault, Charset: declared}
	}
	verdict := guess(Untrue, text, guesser)
	if verdict.Charset == declared {
		return Verdict{Fault: Damaged, Charset: declared}
	}
	return verdict
}

// SaysNothing reports whether a label is absent, or one that software writes when it does not know.
func SaysNothing(label []byte) bool {
	charset := codec.LookupCharset(label)
	if charset.Known() {
		return charset.Name() == "us-ascii"
	}
	for _, placeholder := range [...]string{"", "unknown-8bit", "x-unknown", "unknown", "x-user-defined", "default", "default_charset", "none", "null"} {
		if header.EqualFold(label, placeholder) {
			return true
		}
	}
	return false
}

// IsMisspelt reports whether a label names a known charset by a name that is not registered.
func IsMisspelt(label []byte) bool {
	if charset := codec.LookupCharset(label); !charset.Known() || header.EqualFold(label, charset.Name()) || charset.Name() == "us-ascii" {
		return false
	}
	return faultsOf(label, nil)&codec.WordOddLabel != 0
}

// IsUsualSlip reports whether a misspelt label is the one that Exchange and browsers know as well as the registered name.
func IsUsualSlip(label []byte) bool { return header.EqualFold(label, "utf8") }

func faultsOf(label, octets []byte) codec.WordFaults {
	var run codec.Run
	run.ReadText(codec.Text{Label: string(label), Octets: octets})
	return run.Faults
}

func guess(fault Fault, text detect.Text, guesser Guesser) Verdict {
	result := guesser.Guess(text)
	if result.Damaged != nil {
		return Verdict{Fault: fault, Charset: result.Damaged, Guessed: true}
	}
	return Verdict{Fault: fault, Charset: result.Charset, Sure: result.Sure(), Guessed: result.Confidence < 100 || result.Charset != UTF8()}
}

// damage tells a few bad octets under a true label from a label that is untrue.
func damage(declared *codec.Charset, octets []byte) Fault {
	if !declared.ExtendsASCII() {
		// Text that shifts, or has no 8-bit octet, is no better off under another label.
		if codec.IsASCII(octets) || bytes.ContainsAny(octets, "\x00\x1b") {
			return Damaged
		}
		return None
	}
	var good, bad int
	pieces := declared.Label(octets)
	for _, piece := range pieces {
		if piece.Label != declared.Name() {
			bad += len(piece.Octets)
			continue
		}
		text, _ := declared.Decode(piece.Octets)
		for _, c := range text {
			if c >= 0xC0 {
				good++
			}
		}
	}
	last := pieces[len(pieces)-1]
	endsInside := last.Label != declared.Name() && bad == len(last.Octets) && (bad == 1 || declared == UTF8() && !utf8.FullRune(last.Octets))
	switch {
	case good > 0 && endsInside:
		return CutShort
	case good >= 2*bad:
		return Damaged
	}
	return None
}

// Spell returns octets under a charset's name. Any that are no character of it
// go under windows-1252, which readers take for every octet: they show
// unknown-8bit as the encoded-word that it stands in.
func Spell(charset *codec.Charset, octets []byte) []codec.Text {
	if charset == nil {
		charset = lookup("windows-1252")
	}
	texts := charset.Label(octets)
	for i := range texts {
		if texts[i].Label != charset.Name() {
			texts[i].Label = "windows-1252"
		}
	}
	return texts
}

// UTF8 returns that charset.
func UTF8() *codec.Charset { return lookup("utf-8") }

func lookup(name string) *codec.Charset { return codec.LookupCharset([]byte(name)) }

// NotableEscapes start the quoted-printable or Q text of an octet that needs a label: an escape, or one above 127.
var NotableEscapes = codec.NewPairs("=", "189ABCDEFabcdef")
