package e2e_test

import (
	"encoding/hex"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// arrival is a copy of a letter, as one recipient has it.
type arrival struct {
	reading
	sender string
	// signers are the domains that signed it, and verified those whose signature holds.
	signers, verified []string
	// passedAtSite means that the site's OpenDKIM found a good signature.
	passedAtSite bool
	// stamps counts the fields that the site's header check put in.
	stamps int
	// mended means that the header is ASCII and has no encoded-word with a space.
	mended bool
}

// fate is all that became of a letter.
type fate struct {
	reply lab.Reply
	// copies are by recipient.
	copies map[string][]arrival
	// notices counts the delivery status notifications about it.
	notices int
}

var (
	letterName = regexp.MustCompile(`X-Letter: ([0-9a-f]+)`)
	spacedWord = regexp.MustCompile(`=\?utf-8\?Q\?[^?]* `)
)

// post sends the letters, and returns their fates by name.
func (s *runningSite) post(t *testing.T, keys secrets, letters []letter) map[string]*fate {
	fates := map[string]*fate{}
	var sending sync.WaitGroup
	slots := make(chan struct{}, 4) // One at a time, the servers would mostly wait for each other.
	for _, l := range letters {
		slots <- struct{}{}
		f, finish := &fate{copies: map[string][]arrival{}}, s.connect(t, l.origin, l.Mail)
		fates[l.name] = f
		sending.Go(func() {
			f.reply = finish()
			<-slots
		})
	}
	sending.Wait()
	for _, d := range s.delivered(t) {
		f := fates[letterIn(d)]
		if f == nil {
			t.Fatalf("a message that is about no letter:\n%.2000s", d.Data)
		}
		if d.Fields("X-Letter") == nil {
			f.notices += len(d.To)
			continue
		}
		a := examineArrival(t, keys, d)
		for _, to := range d.To {
			f.copies[canonicalAddress(to)] = append(f.copies[canonicalAddress(to)], a)
		}
	}
	return fates
}

// letterIn names the letter that a message is, or that it quotes as a notice does.
func letterIn(d lab.Delivery) string {
	found := letterName.FindStringSubmatch(string(d.Data))
	if found == nil { // The quote is encoded.
		_, leaves, _ := openMail(d.Data)
		if len(leaves) > 0 {
			found = letterName.FindStringSubmatch(string(leaves[len(leaves)-1].content))
		}
	}
	if found == nil {
		return ""
	}
	name, _ := hex.DecodeString(found[1])
	return string(name)
}

// canonicalAddress takes a domain's two spellings for one.
func canonicalAddress(argument string) string {
	return strings.Replace(envelopeAddress(argument), "@xn--bcher-kva.test", "@bücher.test", 1)
}

func examineArrival(t *testing.T, keys secrets, d lab.Delivery) arrival {
	a := arrival{
		reading: readMail(d.Data), sender: canonicalAddress(d.From), stamps: len(d.Fields("X-Stamp")),
		passedAtSite: strings.Contains(strings.Join(d.Fields("Authentication-Results"), ""), "dkim=pass"),
		mended:       isSevenBit(d.Header()) && !spacedWord.MatchString(d.Header()),
	}
	for _, result := range lab.CheckDKIM(t, d.Data, keys.published()...) {
		if a.signers = append(a.signers, result.Domain); result.Err == nil {
			a.verified = append(a.verified, result.Domain)
		}
	}
	return a
}

// harms says how a letter fared worse with mimemend than without it.
func harms(l letter, sent reading, without, with *fate) (found []string) {
	for to, copies := range without.copies {
		if len(with.copies[to]) == 0 {
			found = append(found, fmt.Sprintf("it is lost for %s, after the reply %q", to, with.reply))
			continue
		}
		found = append(found, copyHarms(copies[0], with.copies[to][0])...)
	}
	for to, copies := range with.copies {
		before := without.copies[to]
		if len(copies) > max(1, len(before)) {
			found = append(found, fmt.Sprintf("%s has %d copies", to, len(copies)))
		}
		if !l.origin.isOwn() && slices.Contains(copies[0].signers, ownDomain) {
			found = append(found, "the site signed it for a stranger")
		}
		// Where the MTA damages a letter, mimemend may spare it that.
		got, was := copies[0].reading, sent
		if len(before) > 0 {
			was = before[0].reading
		}
		if got.subject != sent.subject && got.subject != was.subject || got.parts != sent.parts && got.parts != was.parts {
			found = append(found, fmt.Sprintf("it reads %.300q, not %.300q", got, was))
		}
	}
	if len(without.copies) >= len(l.To) && len(with.copies) > len(without.copies) {
		found = append(found, fmt.Sprintf("it went to %q", slices.Sorted(maps.Keys(with.copies))))
	}
	if with.notices > without.notices && len(without.copies) > 0 {
		found = append(found, fmt.Sprintf("its sender has %d notices, not %d", with.notices, without.notices))
	}
	return found
}

func copyHarms(without, with arrival) (found []string) {
	for _, domain := range without.verified {
		if !slices.Contains(with.verified, domain) {
			found = append(found, "it does not verify for "+domain)
		}
	}
	if without.passedAtSite && !with.passedAtSite {
		found = append(found, "it does not pass the site's OpenDKIM")
	}
	if with.sender != without.sender {
		found = append(found, fmt.Sprintf("its sender is %q, not %q", with.sender, without.sender))
	}
	if with.stamps != without.stamps {
		found = append(found, fmt.Sprintf("the header check ran %d times, not %d", with.stamps, without.stamps))
	}
	return found
}

func TestTwinSeesEachKindOfHarm(t *testing.T) {
	good := arrival{reading: reading{"subject", "text"}, verified: []string{"origin.test"}, passedAtSite: true}
	arrived := func(copies ...arrival) *fate {
		return &fate{reply: lab.Reply{Code: 250}, copies: map[string][]arrival{"reader": copies}}
	}
	changed := func(change func(*arrival)) *fate {
		a := good
		change(&a)
		return arrived(a)
	}
	for want, with := range map[string]*fate{
		"":                  arrived(good),
		"is lost":           {},
		"2 copies":          arrived(good, good),
		"went to":           {copies: map[string][]arrival{"reader": {good}, "other": {good}}},
		"1 notices":         {copies: arrived(good).copies, notices: 1},
		"other subject":     changed(func(a *arrival) { a.subject = "other subject" }),
		"other text":        changed(func(a *arrival) { a.parts = "other text" }),
		"does not verify":   changed(func(a *arrival) { a.verified = nil }),
		"site's OpenDKIM":   changed(func(a *arrival) { a.passedAtSite = false }),
		"for a stranger":    changed(func(a *arrival) { a.signers = []string{ownDomain} }),
		"its sender is":     changed(func(a *arrival) { a.sender = "other" }),
		"check ran 2 times": changed(func(a *arrival) { a.stamps = 2 }),
	} {
		found := harms(letter{origin: stranger}, good.reading, arrived(good), with)
		if len(found) != min(1, len(want)) || !strings.Contains(strings.Join(found, ""), want) {
			t.Errorf("want %q, got %q", want, found)
		}
	}
}
