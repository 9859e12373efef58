package config

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"github.com/mimemend/mimemend/rewrite"
)

// Override is what a listener or a domain changes in the policy. A nil field
// changes nothing.
type Override struct {
	Target        *rewrite.Target
	Wrap          *rewrite.Wrap
	Signed        *rewrite.Signed
	ConvertGlobal *bool
	Actions       map[rewrite.RuleID]rewrite.Action
}

// PolicyFor returns the policy for a message that arrives on the named
// listener for those bare addresses. A recipient's domain overrides the
// listener, which overrides Config.Policy. Where recipients differ, each
// setting takes its strictest value.
//
// The caller may set the fields of the result, but not change its maps.
func (c *Config) PolicyFor(listener string, recipients ...string) rewrite.Policy {
	l, _ := c.Listener(listener)
	base := l.Override.apply(c.Policy)
	if len(c.Domains) == 0 {
		return base
	}
	policy := base
	var seen []string
	for _, recipient := range recipients {
		key := c.domainKeyFor(recipient)
		if slices.Contains(seen, key) {
			continue
		}
		own := c.Domains[key].apply(base)
		if seen != nil {
			own = strictest(policy, own)
		}
		policy, seen = own, append(seen, key)
	}
	return policy
}

// domainKeyFor returns the closest key of c.Domains for an address, or "".
func (c *Config) domainKeyFor(address string) string {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return ""
	}
	key, err := canonicalDomain(strings.TrimSuffix(address[at+1:], ">"))
	for err == nil && key != "" {
		if _, ok := c.Domains[key]; ok {
			return key
		}
		dot := strings.IndexByte(key[1:], '.')
		if dot < 0 {
			break
		}
		key = key[1+dot:]
	}
	return ""
}

// domainProfile maps as a resolver would (RFC 5891 §5), and lets through the
// underscores that internal host names have.
var domainProfile = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false), idna.VerifyDNSLength(true))

// canonicalDomain returns lower-case A-labels without a final dot.
func canonicalDomain(domain string) (string, error) {
	return domainProfile.ToASCII(strings.TrimSuffix(domain, "."))
}

func (o Override) apply(p rewrite.Policy) rewrite.Policy {
	setIfGiven(&p.Target, o.Target)
	setIfGiven(&p.Wrap, o.Wrap)
	setIfGiven(&p.Signed, o.Signed)
	setIfGiven(&p.ConvertGlobal, o.ConvertGlobal)
	if len(o.Actions) > 0 {
		actions := maps.Clone(o.Actions)
		for id, action := range p.Actions {
			if _, ok := actions[id]; !ok {
				actions[id] = action
			}
		}
		p.Actions = actions
	}
	return p
}

func setIfGiven[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}

// From the most lenient to the strictest. Auto may downgrade, so it is
// stricter than utf8; it never insists, so it is more lenient than ascii.
var (
	targetOrder = []rewrite.Target{rewrite.TargetUTF8, rewrite.TargetAuto, rewrite.TargetASCII, rewrite.Target7Bit}
	wrapOrder   = []rewrite.Wrap{rewrite.WrapRFC, rewrite.WrapAll}
	signedOrder = []rewrite.Signed{rewrite.SignedRepair, rewrite.SignedPreserve}
	actionOrder = []rewrite.Action{rewrite.ActionOff, rewrite.ActionReport, rewrite.ActionRepair, rewrite.ActionReject}
)

func strictest(a, b rewrite.Policy) rewrite.Policy {
	p := a
	p.Target = stricter(targetOrder, a.Target, b.Target)
	p.Wrap = stricter(wrapOrder, a.Wrap, b.Wrap)
	p.Signed = stricter(signedOrder, a.Signed, b.Signed)
	p.ConvertGlobal = a.ConvertGlobal || b.ConvertGlobal
	p.Actions = map[rewrite.RuleID]rewrite.Action{}
	for _, actions := range []map[rewrite.RuleID]rewrite.Action{a.Actions, b.Actions} {
		for id := range actions {
			p.Actions[id] = stricter(actionOrder, a.Actions[id], b.Actions[id])
		}
	}
	return p
}

func stricter[T comparable](order []T, a, b T) T {
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}
