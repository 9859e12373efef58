package gateway

import (
	"slices"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// objection returns why a message must not go to the next hop, or nil.
func (d *delivery) objection(found *scan) *smtp.SMTPError {
	switch maxHops := d.settings.Gateway.MaxHops; {
	case maxHops > 0 && found.hops > maxHops:
		return replyTooManyHops
	case !d.hopTakes(d.sizeOf(found)):
		return replyTooLarge
	case d.settings.Serve.DryRun:
		return nil
	}
	return d.unfit(found)
}

// unfit refuses only what the client itself would have bounced: an 8-bit header
// that it declared, for a hop without SMTPUTF8. About all else the hop decides.
func (d *delivery) unfit(found *scan) *smtp.SMTPError {
	features, actions := d.relay.features, d.policy.Actions
	header := found.eightBitHeader && d.declared.utf8 && !features.SMTPUTF8 && !leaves(actions, "downgrade-text")
	body := found.eightBitBody && d.declared.eightBit && !features.EightBit && !leaves(actions, "downgrade-body")
	if (header || body) && d.message.Outcome() == pipeline.Failed {
		return replyInternal // The next attempt may well convert it.
	}
	if !header || d.unfitByChoice {
		return nil
	}
	refusal := newReply(554, 6, 9, "The receiver needs an ASCII header, and this one cannot be converted") // RFC 6531 §3.6.2
	if cause, ok := d.unfitCause(); ok {
		refusal.Message += ": " + describe(cause)
	}
	return refusal
}

// wouldBeUnfit is for a dry run, whose scan is of the unchanged message.
func (d *delivery) wouldBeUnfit(unchanged *scan) bool {
	result := d.message.Result()
	if result == nil {
		return d.message.Outcome() != pipeline.Failed && d.unfit(unchanged) != nil
	}
	if _, unfit := result.Unfit(); !unfit {
		return false
	}
	mended := new(scan)
	err := pipeline.Guard(func() error {
		_, err := result.WriteTo(mended)
		return err
	})
	return err == nil && d.unfit(mended) != nil
}

func (d *delivery) unfitCause() (rewrite.Finding, bool) {
	findings := d.message.Findings()
	if i := slices.IndexFunc(findings, func(f rewrite.Finding) bool { return f.Rule.IsLimit() }); i >= 0 {
		return findings[i], true
	}
	if result := d.message.Result(); result != nil {
		return result.Unfit()
	}
	return rewrite.Finding{}, false
}

func describe(cause rewrite.Finding) string {
	text := string(cause.Rule)
	if cause.Part != "" {
		text += " in part " + cause.Part
	}
	if cause.Note != "" {
		text += " (" + cause.Note + ")"
	}
	return pipeline.Printable(text)
}

// checkpoint scans a message that is streamed, and stops it at the first
// piece that must not reach the next hop.
type checkpoint struct {
	delivery *delivery
	found    scan
}

func (c *checkpoint) Write(p []byte) (int, error) {
	n, _ := c.found.Write(p) // It cannot fail.
	if refusal := c.delivery.objection(&c.found); refusal != nil {
		return 0, refusal
	}
	return n, nil
}
