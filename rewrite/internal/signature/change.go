package signature

import (
	"bytes"
	"iter"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
)

// Change is a repair of one entity. It remembers what signatures have asked of it.
type Change struct {
	Header *edit.Header
	Fields []edit.Field
	Body   *edit.Edit
	// Label is the new transfer encoding, if there is one.
	Label message.Encoding

	body bodyChange
	// isConverted is the answer of invitesConversion, once it is asked.
	asked, isConverted bool
}

// BrokenBy yields the signatures that a change would break. It is to the
// signed message itself, or to an entity inside it.
func (signed *Signed) BrokenBy(c *Change) iter.Seq[*Signature] {
	return func(yield func(*Signature) bool) {
		for i := range signed.Signatures {
			if s := &signed.Signatures[i]; !s.Broken && signed.breaks(s, c) && !yield(s) {
				return
			}
		}
	}
}

func (signed *Signed) breaks(s *Signature, c *Change) bool {
	isCovered := func(f edit.Field) bool {
		if c.Header == signed.header {
			return signed.coversField(s, f)
		}
		return c.Header.Offset(f) < s.bodyEnd
	}
	if !c.asked {
		c.asked, c.isConverted = true, c.invitesConversion()
	}
	// The cheapest question comes first.
	return c.Header.Entity.BodyStart < s.bodyEnd && c.isConverted ||
		slices.ContainsFunc(c.Fields, isCovered) ||
		c.Body != nil && c.body.breaks(s, c.Header.Tree.Source, c.Body)
}

// coversField reports whether a change to the header of the signed message itself breaks s.
func (signed *Signed) coversField(s *Signature, f edit.Field) bool {
	if f.Index == edit.NewField {
		// A new last field takes the place of a signed one, or of a signed absence.
		return s.covered(strings.ToLower(f.Name)) > 0
	}
	if f.Index != s.Index {
		if covered := s.covered(lowerName(signed.header, f.Index)); covered == 0 || signed.ranker.Rank(f.Index).FromBottom > covered {
			return false
		}
	}
	return f.Value == nil || !s.relaxedHeader || !bytes.Equal(relaxedValue(signed.header.Original(f.Index)), relaxedValue(f.Value))
}

// invitesConversion reports whether a change would lead a relay to rewrite a
// body that it now passes as it is. For a hop without 8BITMIME, Postfix encodes
// what is labelled 8bit, and Sendmail all 8-bit mail that has MIME-Version.
// Sendmail also closes the multiparts of such mail.
func (c *Change) invitesConversion() bool {
	if c.Label == message.EightBit || c.Label == message.Binary {
		return true
	}
	becomesMIME := slices.ContainsFunc(c.Fields, func(f edit.Field) bool { return f.Name == "MIME-Version" })
	if !becomesMIME && c.Label == message.Unlabelled {
		return false
	}
	entity := c.Header.Entity
	return entity.Kind.IsMultipart() || entity.Kind.IsMessage() || !codec.IsASCII(c.Header.Tree.Body(entity))
}

func lowerName(h *edit.Header, index int) string {
	if name := h.Fields()[index].Known; name != known.Other {
		return name.Lower()
	}
	return strings.ToLower(string(h.Name(index)))
}
