package config

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/mimemend/mimemend/rewrite"
)

// Override is what a listener or a table changes in the policy. A nil field
// changes nothing.
type Override struct {
	Target        *rewrite.Target
	Wrap          *rewrite.Wrap
	Signed        *rewrite.Signed
	ConvertGlobal *bool
	Actions       map[rewrite.RuleID]rewrite.Action
	Profile       *rewrite.Profile
	Qualify       *string
	// Origin has no effect for a recipient's domain.
	Origin *rewrite.Origin
}

// Client is who sends a message. What is not known is zero.
type Client struct {
	Addr netip.Addr
	// Login is the name with which the client authenticated, and Sender the
	// bare address of its MAIL command.
	Login, Sender string
}

// PolicyFor is PolicyFrom for a client of which nothing is known.
func (c *Config) PolicyFor(listener string, recipients ...string) rewrite.Policy {
	return c.PolicyFrom(listener, Client{}, recipients...)
}

// PolicyFrom returns the policy for a message that a client sends to the named
// listener for those bare addresses. Each of these overrides those before it:
// Config.Policy, the listener, the sender, the client's network, its login,
// the recipient's domain. Where recipients differ, each setting takes its
// strictest value.
//
// The caller may set the fields of the result, but not change its maps.
func (c *Config) PolicyFrom(listener string, client Client, recipients ...string) rewrite.Policy {
	l, _ := c.Listener(listener)
	byNetwork, byLogin := c.clientOverride(client.Addr), c.logins[foldCase(client.Login)]

	policy := l.Override.apply(c.Policy)
	policy.Sender = client.Sender
	setIfGiven(&policy.Origin, l.Override.Origin)
	if client.Login != "" || inNetworks(c.OwnNetworks, client.Addr) {
		policy.Origin = rewrite.OriginOwn
	}
	setIfGiven(&policy.Origin, cmp.Or(byLogin.Origin, byNetwork.Origin))

	proven := func(p rewrite.Policy) rewrite.Policy { return byLogin.apply(byNetwork.apply(p)) }
	bySender := c.senderOverride(client.Sender)
	if policy.Origin != rewrite.OriginOwn {
		bySender = bySender.keepingRejections(c.forRecipients(proven(policy), recipients))
	}
	return c.forRecipients(proven(bySender.apply(policy)), recipients)
}

func (c *Config) forRecipients(base rewrite.Policy, recipients []string) rewrite.Policy {
	if len(c.Domains) == 0 {
		return base
	}
	policy := base
	var seen []string
	for _, recipient := range recipients {
		key := domainKey(c.Domains, recipient)
		if slices.Contains(seen, key) {
			continue
		}
		next := c.Domains[key].apply(base)
		if seen != nil {
			if next.Qualify != policy.Qualify {
				policy.Qualify = base.Qualify
			}
			next = strictest(policy, next)
		}
		policy, seen = next, append(seen, key)
	}
	return policy
}

// keepingRejections returns the override without what would let a message
// through that the policy rejects.
func (o Override) keepingRejections(p rewrite.Policy) Override {
	if p.Profile == rewrite.ProfileStrict {
		o.Profile = nil
	}
	o.Actions = maps.Clone(o.Actions)
	maps.DeleteFunc(o.Actions, func(id rewrite.RuleID, action rewrite.Action) bool {
		standing, isSet := p.Actions[id]
		return action != rewrite.ActionReject && (standing == rewrite.ActionReject || !isSet && mayReject(p.Profile, id))
	})
	return o
}

// apply leaves the origin, which PolicyFrom decides.
func (o Override) apply(p rewrite.Policy) rewrite.Policy {
	setIfGiven(&p.Target, o.Target)
	setIfGiven(&p.Wrap, o.Wrap)
	setIfGiven(&p.Signed, o.Signed)
	setIfGiven(&p.Profile, o.Profile)
	setIfGiven(&p.Qualify, o.Qualify)
	setIfGiven(&p.ConvertGlobal, o.ConvertGlobal)
	if len(o.Actions) > 0 {
		actions := make(map[rewrite.RuleID]rewrite.Action, len(p.Actions)+len(o.Actions))
		maps.Copy(actions, p.Actions)
		maps.Copy(actions, o.Actions)
		p.Actions = actions
	}
	return p
}

func setIfGiven[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}
