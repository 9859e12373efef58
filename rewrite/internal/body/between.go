package body

import (
	"bytes"
	"fmt"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// What stands between entities has no label of its own.

// MendDelimiter mends the line ends around a boundary.
func (b *Mender) MendDelimiter() codec.Traits {
	traits := b.scan()
	b.mendLineEnds(traits)
	return traits
}

// MendFiller mends a preamble or epilogue. No MIME reader shows it, so what
// cannot be sent is escaped where it stands.
func (b *Mender) MendFiller() codec.Traits {
	traits := b.scan()
	if faults := b.transportFaults(traits); b.isOn(faults) {
		r := Repair{Faults: faults.Union(LineEndFault(traits)), Content: b.inQuotedPrintable(), Required: faults.Has(rule.DowngradeBody)}
		if r.Notes.Add(faults, "a preamble or epilogue is escaped as quoted-printable"); b.propose(r) {
			return 0
		}
	}
	b.mendLineEnds(traits)
	return traits
}

// MendMboxLine mends the "From " line that may stand before an attached
// message. It must stay one line that starts so, or it would end the header.
func (b *Mender) MendMboxLine() codec.Traits {
	traits := b.scan()
	faults := b.transportFaults(traits)
	if faults.IsEmpty() || 3*len(b.Octets) > codec.MaxLine {
		b.Driver.Leave(faults, "", "an mbox line cannot be wrapped")
		return b.MendDelimiter()
	}
	text, ended := bytes.CutSuffix(b.Octets, []byte("\n"))
	var escaped []byte
	for _, c := range bytes.TrimSuffix(text, []byte("\r")) {
		if c == 0 || c == '\r' || c >= 0x80 {
			escaped = fmt.Appendf(escaped, "=%02X", c)
		} else {
			escaped = append(escaped, c)
		}
	}
	if ended {
		escaped = append(escaped, b.Encoder.LineEnd...)
	}
	if b.propose(Repair{Faults: faults.Union(LineEndFault(traits)), Content: edit.Literal(escaped), Required: faults.Has(rule.DowngradeBody)}) {
		return 0
	}
	return b.MendDelimiter()
}
