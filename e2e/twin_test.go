package e2e_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// twin is a set-up of the manual, to be compared with the same site without it.
type twin struct {
	heading string
	// mends names letters that must arrive with a mended header and read as
	// they were written. The site's own must also verify.
	mends []string
}

// twinSites is the table of the twin test. Each site gets everydayLetters, and those of more.
var twinSites = []struct {
	name  string
	site  twinSite
	more  func() []letter
	twins []twin
}{
	{name: "Postfix", site: twinSite{offers: modernReceiver}, twins: []twin{
		{heading: "Postfix with the milter", mends: unsignedFaults},
		{heading: "The milter before OpenDKIM", mends: allFaults},
		{heading: "Signing in the gateway", mends: usersMail},
	}},
	{name: "Postfix and large mail", site: twinSite{offers: modernReceiver}, more: largeLetters, twins: []twin{
		{heading: readmeSetup, mends: unsignedFaults},
		{heading: "Content filter", mends: allFaults},
		{heading: "Before-queue filter", mends: port25Faults},
	}},
	{name: "Postfix and a 7-bit receiver", site: twinSite{offers: oldReceiver}, twins: []twin{
		{heading: readmeSetup, mends: []string{"stranger/bad word", "cron/bad word"}},
		{heading: "The milter before OpenDKIM", mends: []string{"insider/bad word", "insider/long line", "local/long line"}},
		{heading: "Postfix without SMTPUTF8", mends: allFaults},
		{heading: "Content filter", mends: append(allFaults, "stranger/UTF-8 domain")},
		{heading: "Before-queue filter", mends: append(port25Faults, "stranger/UTF-8 domain")},
		{heading: "Signing in the gateway", mends: usersMail},
	}},
	{name: "Postfix with tables", site: twinSite{offers: modernReceiver, main: busyPostfix}, more: tableLetters, twins: []twin{
		{heading: readmeSetup, mends: unsignedFaults},
		{heading: "Content filter", mends: allFaults},
		{heading: "Before-queue filter", mends: port25Faults},
	}},
	{name: "Postfix with two spellings", site: twinSite{offers: modernReceiver, main: bilingualPostfix, addressMap: spellings}, more: spellingLetters, twins: []twin{
		{heading: "The milter before OpenDKIM", mends: allFaults},
	}},
	{name: "Postfix and an old peer", site: twinSite{offers: modernReceiver, refuses: eightBitForOldPeer}, twins: []twin{
		{heading: "One old peer", mends: []string{"stranger/bad word", "stranger/long line", "cron/long line"}},
	}},
	{name: "Postfix and a receiver without SMTPUTF8", site: twinSite{offers: []string{"8BITMIME"}}, twins: []twin{
		{heading: "One old peer", mends: []string{"stranger/bad word"}},
	}},
	{name: "Postfix and Dovecot", site: twinSite{offers: modernReceiver, mailboxes: []string{"reader@target.test", "other@target.test"}}, twins: []twin{
		{heading: "Postfix to Dovecot", mends: append(unsignedFaults, "stranger/UTF-8 sender", "stranger/UTF-8 sender's domain")},
		{heading: "Content filter", mends: append(allFaults, "stranger/UTF-8 sender's domain")},
	}},
	{name: "Postfix and an old relay", site: twinSite{offers: modernReceiver, relay: append(refusingLongLines, oldRelay...)}, twins: []twin{
		{heading: "Postfix through a relay", mends: append(allFaults, "stranger/UTF-8 domain")},
	}},
	{name: "Postfix and a new relay to an old receiver", site: twinSite{offers: []string{"8BITMIME"}, relay: []string{}}, more: largeLetters, twins: []twin{
		{heading: "Postfix through a relay", mends: []string{"insider/undeclared subject", "stranger/long line"}},
	}},
	{name: "Sendmail", site: twinSite{sendmail: true, offers: []string{"8BITMIME", "SIZE 10240000"}}, more: largeLetters, twins: []twin{
		{heading: "Sendmail with the milter", mends: strangersFaults},
		{heading: "Sendmail through a relay", mends: port25Faults},
	}},
	{name: "Sendmail and a 7-bit receiver", site: twinSite{sendmail: true, offers: oldReceiver}, twins: []twin{
		{heading: readmeSetup, mends: strangersFaults},
		{heading: "The milter before OpenDKIM in Sendmail", mends: port25Faults},
		{heading: "Sendmail through a relay", mends: port25Faults},
	}},
}

var (
	modernReceiver = []string{"8BITMIME", "SMTPUTF8", "DSN", "SIZE 10240000"}
	oldReceiver    = []string{"SIZE 10240000"}
	oldRelay       = []string{"smtputf8_enable = no", "smtpd_discard_ehlo_keywords = 8bitmime, silent-discard"}

	strangersFaults = faultsFrom("stranger")
	unsignedFaults  = faultsFrom("stranger", "cron")
	port25Faults    = faultsFrom("stranger", "insider")
	allFaults       = faultsFrom("stranger", "cron", "insider", "user", "local")
	usersMail       = append(faultsFrom("user"), "user/clean 8-bit", "user/unlabelled 8-bit")
)

func faultsFrom(roles ...string) (names []string) {
	for _, role := range roles {
		names = append(names, role+"/UTF-8 subject", role+"/bad word", role+"/long line")
	}
	return slices.Clip(names)
}

// busyPostfix uses the features that act on addresses and fields.
const busyPostfix = `enable_original_recipient = no
myorigin = bücher.test
virtual_alias_maps = inline:{info@example.com=reader@target.test, {list@example.com = reader@target.test, list@example.com},
  both@bücher.test=both@target.test, both@xn--bcher-kva.test=both@target.test, {other@target.test = other@target.test, copy@target.test}}
alias_maps = inline:{{staff = reader@target.test, other@target.test}}
recipient_canonical_maps = inline:{canon@xn--bcher-kva.test=canon@bücher.test}
sender_canonical_maps = inline:{login@example.com=full.name@example.com}
smtp_generic_maps = inline:{inner@target.test=outer@target.test, outer@target.test=twice@target.test}
always_bcc = archive@target.test
header_checks = regexp:{{/^X-Letter:/ PREPEND X-Stamp: checked}}
smtpd_helo_required = yes
smtpd_helo_restrictions = reject_non_fqdn_helo_hostname
smtpd_milters = $verifier, $opendkim`

// bilingualPostfix knows the addresses of spellings in both their forms.
const bilingualPostfix = `enable_original_recipient = no
myorigin = target.test
virtual_alias_maps = inline:{rené@target.test=box@target.test, rene@target.test=box@target.test}
recipient_canonical_maps = inline:{chloe@target.test=chloé@target.test}`

const spellings = `rené@target.test rene@target.test
chloé@target.test chloe@target.test
jörg@target.test joerg@target.test
`

func eightBitForOldPeer(recipient string, message []byte) bool {
	return strings.Contains(recipient, "@old.example") && !isSevenBit(string(message))
}

// refusingLongLines makes Postfix answer as Debian's Exim does.
var refusingLongLines = []string{
	"header_checks = regexp:{{/^.{999}/m REJECT line too long}}", "body_checks = $header_checks", "body_checks_size_limit = 10240000",
}

func TestTwinsFareNoWorseWithMimemend(t *testing.T) {
	keys := newSecrets(t)
	everyday := everydayLetters(t, keys)
	for _, row := range twinSites {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			letters := slices.Clone(everyday)
			if row.more != nil {
				letters = append(letters, row.more()...)
			}
			letters = slices.DeleteFunc(letters, func(l letter) bool { return !row.site.has(l.origin) })
			without := row.site.start(t, keys, nil).post(t, keys, letters)
			expectWorkingSite(t, without)
			for _, twin := range row.twins {
				t.Run(twin.heading, func(t *testing.T) {
					with := row.site.start(t, keys, readRecipe(t, twin.heading)).post(t, keys, letters)
					twin.compare(t, letters, without, with)
				})
			}
		})
	}
}

// expectWorkingSite guards against a comparison with a site at which nothing arrives or verifies.
func expectWorkingSite(t *testing.T, fates map[string]*fate) {
	t.Helper()
	for name, signers := range map[string][]string{
		"forger/clean": nil, "forger/forwarded": nil, "stranger/brimful": nil, "cron/one line of HTML": nil,
		"signed/clean": {"origin.test"}, "insider/clean": {ownDomain}, "user/clean": {ownDomain}, "local/clean": {ownDomain},
	} {
		f := fates[name]
		if f == nil {
			continue // This site does not get that letter.
		}
		if copies := slices.Concat(slices.Collect(maps.Values(f.copies))...); len(copies) == 0 || !slices.Equal(copies[0].verified, signers) {
			t.Fatalf("without mimemend, %s: %+v", name, f)
		}
	}
}

func (tw twin) compare(t *testing.T, letters []letter, without, with map[string]*fate) {
	unmet := slices.Clone(tw.mends)
	for _, l := range letters {
		sent := readMail([]byte(l.Data))
		found := harms(l, sent, without[l.name], with[l.name])
		slices.Sort(found)
		for _, harm := range slices.Compact(found) {
			t.Errorf("%s: %s", l.name, harm)
		}
		if copies := with[l.name].copies[canonicalAddress(l.To[0])]; len(copies) > 0 && l.isMendedIn(copies[0], sent) {
			unmet = slices.DeleteFunc(unmet, func(name string) bool { return name == l.name })
		}
	}
	for _, name := range unmet {
		t.Errorf("%s: it is not mended: %+v", name, with[name])
	}
}

func (l letter) isMendedIn(a arrival, sent reading) bool {
	needsSignature := l.origin.isOwn() && strings.Contains(l.From, ownAddress)
	return a.mended && a.reading == sent && (!needsSignature || slices.Contains(a.verified, ownDomain))
}

func TestEverySetupHasATwin(t *testing.T) {
	untried := setupSections(t)
	for _, row := range twinSites {
		for _, twin := range row.twins {
			delete(untried, twin.heading)
		}
	}
	for heading := range untried {
		t.Errorf("twinSites lacks %q", heading)
	}
}
