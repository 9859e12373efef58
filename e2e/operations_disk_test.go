package e2e_test

import (
	"fmt"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// serveArguments are what "mimemend serve" needs for a transport.
func serveArguments(transport, address, nextHop string) []string {
	if transport == "milter" {
		return []string{"--milter", address}
	}
	return []string{"--smtp", address, "--next-hop", "smtp://" + nextHop}
}

var bothTransports = []string{"milter", "gateway"}

func TestFullDiskFollowsOnError(t *testing.T) {
	large := parcel{attachment: 5 << 20, faults: rawSubject | longBase64Lines}.String()
	for _, transport := range bothTransports {
		for onError, want := range map[string]int{"accept": 250, "tempfail": 451, "reject": 554} {
			t.Run(transport+"/"+onError, func(t *testing.T) {
				sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8"}})
				entry := lab.FreeAddress(t)
				configuration := fmt.Sprintf("[serve]\non_error = %q\nspool_dir = %q\n", onError, lab.SmallDisk(t, 3<<20))
				daemon := lab.StartDaemon(t, configuration, serveArguments(transport, entry, sink.Address)...)
				if transport == "milter" {
					entry = lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: entry}).Address
				}
				if reply := lab.Send(t, entry, lab.Mail{Data: large}); reply.Code != want {
					t.Fatalf("got %v, want %d", reply, want)
				}
				if want == 250 && !arrivedUnchanged(sink.Next(t), large) {
					t.Error("the message did not arrive whole and unchanged")
				}
				daemon.Output.Await(t, "outcome=error", "no space left on device")

				// The space is free again, for a message that needs most of it.
				lab.MustSend(t, entry, lab.Mail{Data: parcel{number: 2, attachment: 2 << 20, faults: longBase64Lines}.String()})
				if number, err := openParcel(sink.Next(t).Data); err != nil || number != 2 {
					t.Errorf("next came message %d: %v", number, err)
				}
			})
		}
	}
}
