package gateway

import (
	"bytes"
	"crypto/rsa"
	"log/slog"
	"slices"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/gateway/internal/framing"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

// Nothing that the gateway adds may take a message over a limit of the next hop.
// The engine keeps repairs within the hop's SIZE. But Postfix counts its own
// envelope and fields against that too, and no hop tells its limit on Received
// fields. So a message that is refused for either is offered again as it came.

// signatureOverhead is more than a DKIM-Signature needs beside its names and its b= tag.
const signatureOverhead = 1024

// roomFor returns the size up to which the engine may take a message, or zero
// if the hop has no limit.
func (t *transaction) roomFor(source []byte) int64 {
	limit := t.relay.features.MaxSize
	if limit == 0 {
		return 0
	}
	added := len(t.received) + t.roomForSignatures()
	if int64(len(source)) > limit/8 { // Else the count is not worth its time.
		// Each bare LF that the engine leaves gains a CR on the wire.
		added += bytes.Count(source, []byte("\n")) - bytes.Count(source, []byte("\r\n"))
	}
	return max(1, limit-int64(added))
}

// roomForSignatures is enough for the domain that has the most.
func (t *transaction) roomForSignatures() (most int) {
	if !t.signs() {
		return 0
	}
	byDomain := map[string]int{}
	for _, key := range t.settings.DKIM {
		byDomain[key.Domain] += signatureOverhead + len(key.Domain) + len(key.Selector)
		if public, ok := key.Signer.Public().(*rsa.PublicKey); ok {
			byDomain[key.Domain] += public.Size() * 3 / 2 // in folded base64
		}
		most = max(most, byDomain[key.Domain])
	}
	return most
}

// sendOrWithdraw is send, with another attempt after a refusal that the gateway
// may have caused. No recipient has a copy then, so none gets two.
func (d *delivery) sendOrWithdraw(found *scan) []*smtp.SMTPError {
	statuses := d.send(found)
	if found == nil || slices.ContainsFunc(statuses, func(s *smtp.SMTPError) bool { return classOf(s) != classPermanent }) {
		return statuses
	}
	if d.withdrawn == "" && !slices.ContainsFunc(statuses, func(s *smtp.SMTPError) bool { return limitMet(s) == "" }) {
		plain := *d
		plain.mended, plain.withdrawn = false, limitMet(statuses[0])
		if asItCame, _, err := plain.scanContent(); err == nil && plain.objection(asItCame) == nil {
			d.withdraw(plain.withdrawn)
			return d.sendOrWithdraw(asItCame)
		}
	}
	if !d.breaksLines {
		if broken := d.breakLines(found); broken != nil {
			return d.sendOrWithdraw(broken)
		}
	}
	return statuses
}

// breakLines does to the lines over 998 octets what an MTA in front would have
// done, had its limit not been lifted. It returns nil if there are none. No
// reply code stands for this fault, so any refusal is taken for it.
func (d *delivery) breakLines(whole *scan) *scan {
	trial := *d
	trial.breaksLines = true
	broken, _, err := trial.scanContent()
	if err != nil || broken.size == whole.size || trial.signIfSent(broken) != nil || trial.objection(broken) != nil {
		return nil
	}
	d.breaksLines, d.signatures = true, trial.signatures
	d.message.Note(slog.Int64("line_breaks", (broken.size-whole.size)/int64(len(framing.LineBreak))))
	return broken
}

// limitMet names the limit that a refusal is about, if it is one that growth can pass.
func limitMet(status *smtp.SMTPError) string {
	if status.Code == 500 {
		return "" // go-smtp's servers refuse a long line with 500 5.4.0.
	}
	switch status.EnhancedCode {
	case smtp.EnhancedCode{5, 3, 4}, smtp.EnhancedCode{5, 2, 3}:
		return "size"
	case smtp.EnhancedCode{5, 4, 6}, smtp.EnhancedCode{5, 4, 0}: // Postfix gives the latter.
		return "hops"
	}
	if status.Code == 552 {
		return "size"
	}
	return ""
}

// withdraw gives up the repairs and the gateway's own fields.
func (d *delivery) withdraw(limit string) {
	if d.mended {
		d.message.SetOutcome(pipeline.Left, nil)
	}
	d.mended, d.withdrawn = false, limit
	d.message.Note(slog.String("withdrawn", limit))
}
