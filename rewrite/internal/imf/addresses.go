package imf

import (
	"bytes"
	"cmp"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendAddresses reports whether an address field is valid, or gone, afterwards.
func (m *Mender) mendAddresses(name known.Name, index int) bool {
	value := m.Header.Value(index)
	if count := address.CountPlain(value); count > 0 {
		m.checkAuthors(name, index, count)
		return true
	}
	list := m.list.Read(value, standard[name].role)
	if len(list.Items) == 0 {
		return m.mendEmpty(name, index)
	}
	m.checkAuthors(name, index, list.Count(address.Mailbox))
	faults, why := m.mendItems(name, list)
	if faults.IsEmpty() {
		return list.Count(address.InWord) == 0
	}
	var mended []byte
	if why == "" {
		mended = list.Bytes()
		why = checkMended(list, m.mended.Read(mended, standard[name].role))
	}
	if why != "" {
		m.Driver.Leave(faults, m.Header.Spelling(index), why)
	} else if m.replace(faults, index, mended, "") {
		return true
	}
	if !faults.Without(m.Off).IsEmpty() {
		m.markInvalid(index)
	}
	return false
}

// Objection hears of another repair's new value for a field. It says why a list
// that Mend left invalid may not take it, or returns "": a repair must not claim
// a field that is no better for it, unless the receiver forces it.
func (m *Mender) Objection(index int, value []byte, isForced bool) string {
	name := m.Header.Fields()[index].Known
	if !isStandard(name) || standard[name].syntax != addresses {
		return ""
	}
	old, isInvalid := m.invalid[index]
	if !isInvalid && address.CountPlain(value) == 0 {
		m.reread = true
	}
	if !isInvalid || isForced || bytes.Equal(bytes.Join(bytes.Fields(old), nil), bytes.Join(bytes.Fields(value), nil)) {
		return ""
	}
	list := m.mended.Read(value, standard[name].role)
	if !isValid(list) || len(list.Items) == 0 {
		return "the field would still not be valid"
	}
	if standard[name].role == address.Author && list.ShowsOtherAddress(list.Items[0]) {
		return otherSenderNote
	}
	return ""
}

// HasNewReading reports whether other repairs may have given Mend something new to find.
func (m *Mender) HasNewReading() bool {
	for index, value := range m.invalid {
		if !bytes.Equal(value, m.Header.Value(index)) {
			return true
		}
	}
	return m.reread
}

const otherSenderNote = "a reader could show another sender than the one that DMARC checks"

// checkAuthors finds several authors of whom none is named as the sender (RFC 5322 §3.6.2).
func (m *Mender) checkAuthors(name known.Name, index, mailboxes int) {
	if name == known.From && mailboxes > 1 && len(m.places[known.Sender]) == 0 {
		m.leave(rule.FromMultiple, index, "readers and DMARC may pick different senders")
	}
}

func (m *Mender) mendEmpty(name known.Name, index int) bool {
	if name == known.From || name == known.Bcc || name == known.ResentBcc {
		return true // From then counts as missing, and Bcc may be empty.
	}
	return m.replace(rule.Of(rule.AddressFieldEmpty), index, nil, "")
}

// mendItems returns a list's faults, and either mends them all in it or says why not.
func (m *Mender) mendItems(name known.Name, list *address.List) (faults rule.Set, why string) {
	if list.IsChanged() || list.Count(address.Unclear) > 0 {
		faults.Add(rule.AddressSyntax)
	}
	for _, item := range list.Items {
		fault, objection := m.mendItem(name, list, item)
		faults, why = faults.Union(fault), cmp.Or(why, objection)
	}
	switch {
	case faults.IsEmpty() || why != "":
		return faults, why
	case faults.Has(rule.WordInAddress):
		if len(list.Items) > 1 {
			why = "readers differ on which addresses the field has"
		}
	case list.Count(address.InWord) > 0 || list.HasSyntaxInWords():
		why = "readers differ on which addresses the field has"
	case standard[name].role == address.Author && (len(list.Items) > 1 || list.ShowsOtherAddress(list.Items[0])):
		why = otherSenderNote
	}
	return faults, why
}

func (m *Mender) mendItem(name known.Name, list *address.List, item address.Item) (fault rule.Set, why string) {
	isAuthor := standard[name].role == address.Author
	switch item.Kind {
	case address.Unclear:
		return fault, "the field has more than one reading"
	case address.InWord:
		if m.Own && len(list.Items) == 1 && list.Decode(item) {
			return rule.Of(rule.WordInAddress), ""
		}
		return fault, "" // The mender of words reports it.
	case address.Unqualified:
		if fault = rule.Of(rule.AddressUnqualified); m.Own && m.Domain != "" {
			list.Qualify(item, m.Domain)
			return fault, ""
		}
		if m.Own {
			return fault, "no domain is given with which to qualify it"
		}
	case address.Null:
		if fault = rule.Of(rule.AddressMissing); name == known.From && m.Own && m.Sender != "" {
			list.SetAddress(item, m.Sender)
			return fault, ""
		}
		// A notice from no address says so in this way (RFC 6854 §1), unless its name passes for a domain.
		isAuthor = isAuthor && bytes.IndexByte(list.Name(item), '.') >= 0
	case address.NoAddress:
		fault = rule.Of(rule.AddressMissing)
	default:
		return fault, ""
	}
	if isAuthor {
		return fault, "a sender is never made up"
	}
	if !list.Show(item) {
		return fault, "the item cannot become a group where it stands"
	}
	return fault, ""
}

// checkMended says why a mended list is not valid, or has lost a mailbox.
func checkMended(list, again *address.List) string {
	if !isValid(again) || again.Count(address.Mailbox) < list.Count(address.Mailbox) {
		return "the field cannot be written within the rules"
	}
	return ""
}

func isValid(list *address.List) bool {
	return !list.IsChanged() && list.Count(address.Mailbox)+list.Count(address.Group) == len(list.Items)
}
