package config

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

// An overrideTable is a family of tables, such as [domain."NAME"], each of
// which holds an Override for the mail that its name matches.
type overrideTable struct {
	name    string
	entries *map[string]Override
	// spell returns the one spelling under which a name is stored.
	spell func(name string) (string, bool)
	keys  func(*Override) []key
	want  string
}

func (c *Config) overrideTables() []overrideTable {
	return []overrideTable{
		{
			"domain", &c.Domains, spellDomain, (*Override).keys,
			`a domain, as in [domain."old.example"], or for its subdomains, as in [domain.".old.example"]`,
		},
		{
			"client", &c.clients, spellNetwork, (*Override).keysWithOrigin,
			`a network, as in [client."192.0.2.0/24"], or for one address, as in [client."192.0.2.7"]`,
		},
		{
			"login", &c.logins, spellLogin, (*Override).keysWithOrigin,
			`a login, as in [login."scanner"]`,
		},
		{
			"sender", &c.senders, spellSender, (*Override).keys,
			`an address, as in [sender."scanner@example.com"], or for a domain, as in [sender."example.com"]`,
		},
	}
}

func (l *loader) decodeOverrides(family place, value any, t overrideTable) {
	l.entries(family, value, func(name string, value any) {
		at := family.child(name)
		spelled, ok := t.spell(name)
		if _, isTable := value.(map[string]any); !ok || !isTable {
			l.fail(at, "must be a table for %s", t.want)
			return
		}
		if _, ok := (*t.entries)[spelled]; ok {
			l.fail(at, "another table spells the same %s, %s: join the two", t.name, spelled)
		}
		var o Override
		l.decodeTable(at, value, append(t.keys(&o), l.rulesKey(at, &o.Actions)))
		if *t.entries == nil {
			*t.entries = map[string]Override{}
		}
		(*t.entries)[spelled] = o
	})
}

// overrideHint explains an unknown key in an overrideTable, or returns "".
func (l *loader) overrideHint(at place, name string, value any) string {
	if len(at) != 2 || !slices.ContainsFunc(l.config.overrideTables(), func(t overrideTable) bool { return t.name == at[0] }) {
		return ""
	}
	if _, isTable := value.(map[string]any); isTable {
		return fmt.Sprintf(" (a %s with dots needs quotes: [%[1]s.%q])", at[0], at[1]+"."+name)
	}
	if name == "origin" {
		return " (anyone can write any address, so none makes mail own: use own_networks, a login or a listener)"
	}
	return ""
}

func spellDomain(name string) (string, bool) {
	parent, isSubdomains := strings.CutPrefix(name, ".")
	canonical, ok := checkDomain(parent)
	if isSubdomains {
		canonical = "." + canonical
	}
	return canonical, ok
}

func spellNetwork(name string) (string, bool) {
	network, err := ParseNetwork(name)
	return network.String(), err == nil
}

func spellLogin(name string) (string, bool) {
	return foldCase(name), name != "" && name == strings.TrimSpace(name) && !hasControl(name)
}

// spellSender also takes a domain as Postfix's tables have it, after an @.
func spellSender(name string) (string, bool) {
	at := strings.LastIndexByte(name, '@')
	if at <= 0 {
		return spellDomain(name[at+1:])
	}
	local, isLocalPart := spellLogin(name[:at])
	domain, isDomain := checkDomain(name[at+1:])
	return local + "@" + domain, isLocalPart && isDomain
}

func foldCase(name string) string { return norm.NFC.String(strings.ToLower(name)) }

// clientOverride returns the table of the smallest network that holds the address.
func (c *Config) clientOverride(client netip.Addr) Override {
	var closest Override
	bits := -1
	for name, o := range c.clients {
		if network := netip.MustParsePrefix(name); network.Bits() > bits && inNetworks([]netip.Prefix{network}, client) {
			closest, bits = o, network.Bits()
		}
	}
	return closest
}

// senderOverride returns the table of the address, or else that of its domain.
func (c *Config) senderOverride(sender string) Override {
	if len(c.senders) == 0 || !strings.Contains(sender, "@") {
		return Override{}
	}
	if name, ok := spellSender(sender); ok {
		if o, ok := c.senders[name]; ok {
			return o
		}
	}
	return c.senders[domainKey(c.senders, sender)]
}

// domainKey returns the closest key for the domain of an address, or "".
func domainKey(tables map[string]Override, address string) string {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return ""
	}
	key, err := canonicalDomain(strings.TrimSuffix(address[at+1:], ">"))
	for err == nil && key != "" {
		if _, ok := tables[key]; ok {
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
