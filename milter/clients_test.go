package milter

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/lab"
)

// offerMessage sends fields and a body as a client that wants every answer, and
// returns the edits.
func (m *fakeMTA) offerMessage(fields []string, body string) (edits []string) {
	m.t.Helper()
	packets := slices.Clone(opening)
	for _, field := range fields {
		name, value, _ := strings.Cut(field, ":")
		if !utf8.ValidString(value) {
			value = ""
		}
		packets = append(packets, "L"+name+"\x00"+strings.TrimSpace(value)+"\x00")
	}
	for _, packet := range append(packets, "B"+body) {
		m.send(packet)
		m.expect("c")
	}
	m.send("E")
	for packet := m.read(); packet != "a"; packet = m.read() {
		if packet == "" {
			m.t.Fatal("the milter closed the connection")
		}
		edits = append(edits, packet)
	}
	return edits
}

func (f *fixture) connectAllowing(t *testing.T, actions gomilter.OptAction) *fakeMTA {
	m := f.connect(t)
	m.send(offer(6, uint32(actions), uint32(gomilter.OptNoHelo|gomilter.OptNoEOH)))
	m.read()
	return m
}

var longLine = strings.Repeat("a=b ", 300) + "\r\n"

// Stalwart sends the whole message as the body, and puts a new body behind its header.
func TestClientThatSendsTheHeaderAgainGetsNoEdit(t *testing.T) {
	f := startMilter(t, "tcp")
	m := f.connectAllowing(t, contentActions)
	for _, fields := range [][]string{
		{"From: a@origin.test", "Subject: Grüße"},
		{"Received: by a.test", "Subject:  Gr\xfc\xdfe ", "To: a@t.test,\r\n b@t.test"},
		{"Received: by a.test"},
		{"Subject: a\x00b"},
		{},
	} {
		if edits := m.offerMessage(fields, strings.Join(fields, "\r\n")+"\r\n\r\n"+longLine); edits != nil {
			t.Errorf("%q got %.200q", fields, edits)
		}
	}
	f.log.Await(t, "outcome=left", "header-8bit", "sends the header again")
	if edits := m.offerMessage([]string{"From: a@origin.test", "Subject: Grüße"}, "From: b@origin.test\r\n\r\nquoted\r\n"); edits == nil {
		t.Error("a body that only starts with a field kept the message from being mended")
	}
}

func TestMailThatQuotesItsOwnHeaderIsMended(t *testing.T) {
	const header = usualFields + "Subject: =?utf-8?q?a_word_that_is_far_too_long_for_one_line_and_for_one_encoded_word?=\r\n"
	withEachMTA(t, func(t *testing.T, r *route) {
		got := r.relay(t, lab.Mail{Data: header + "\r\n" + header + "\r\ntext\r\n"})
		if strings.Contains(got.Header(), header) || got.Body() != header+"\r\ntext\r\n" {
			t.Errorf("got %s", got.Data)
		}
	})
}

// maddy allows only added fields.
func TestRepairsAreThoseThatTheClientAllows(t *testing.T) {
	f := startMilter(t, "tcp")
	fields := []string{"Subject: Grüße", "Content-Type: multipart/mixed; boundary=b"}
	for actions, want := range map[gomilter.OptAction]string{
		0: "", gomilter.OptAddHeader: "hh", gomilter.OptChangeHeader: "m", gomilter.OptChangeBody: "b", contentActions: "mhhb",
	} {
		var codes string
		for _, edit := range f.connectAllowing(t, actions).offerMessage(fields, "--b\r\n\r\n"+longLine+"--b--\r\n") {
			codes += edit[:1]
		}
		if codes != want {
			t.Errorf("allowed %#x: got the edits %q, want %q", actions, codes, want)
		}
	}
	f.log.Await(t, "outcome=repaired repaired=mime-version-missing ", "does not allow")
}
