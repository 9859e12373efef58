package lab

import (
	"slices"
	"testing"
)

func TestMailReachesTheSink(t *testing.T) {
	routes := map[string]func(t *testing.T, hop string) string{
		"direct":   func(_ *testing.T, hop string) string { return hop },
		"postfix":  func(t *testing.T, hop string) string { return StartPostfix(t, PostfixOptions{NextHop: hop}).Address },
		"sendmail": func(t *testing.T, hop string) string { return StartSendmail(t, SendmailOptions{NextHop: hop}).Address },
	}
	for name, start := range routes {
		t.Run(name, func(t *testing.T) {
			sink := StartSink(t, SinkOptions{Extensions: []string{"8BITMIME"}})
			const body = ".\r\n..dots\r\n"
			MustSend(t, start(t, sink.Address), Mail{Data: "Subject: one\r\n two\r\n\r\n" + body})
			got := sink.Next(t)
			if got.Body() != body || !slices.Equal(got.Fields("subject"), []string{" one\r\n two"}) || got.To[0] != "<reader@target.test>" {
				t.Errorf("got %q for %q", got.Data, got.To)
			}
		})
	}
}
