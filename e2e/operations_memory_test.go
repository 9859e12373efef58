package e2e_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/lab"
)

// BenchmarkMemory has the real program hold 50 messages of 25 MB at once, then
// ends them all at the same moment, and reports its peak anonymous memory.
func BenchmarkMemory(b *testing.B) {
	const concurrent, ceiling = 50, 256e6
	faulty := parcel{attachment: 18_750_000, faults: everyParcelFault}.String()
	for _, transport := range bothTransports {
		for _, shape := range []struct{ name, message string }{
			{"faulty", faulty},
			// The engine must decode this one whole, into scratch space.
			{"encoded-multipart", encodeMultipart(parcel{attachment: 13_700_000, faults: everyParcelFault}.String())},
		} {
			b.Run(transport+"/"+shape.name, func(b *testing.B) {
				check := func(data []byte) {
					if _, err := openParcel(data); err != nil {
						b.Error(err)
					}
				}
				sink := lab.StartSink(b, lab.SinkOptions{Deliver: func(d lab.Delivery) { check(d.Data) }})
				address := lab.FreeAddress(b)
				daemon := lab.StartDaemon(b, "[policy]\ntarget = '7bit'\n[mta]\nsize_limit = 0\n", serveArguments(transport, address, sink.Address)...)
				send := map[string]func(address, message string, beforeEnd func()) error{"milter": sendToMilter, "gateway": sendToGateway}[transport]
				peak := watchAnonymousMemory(b, daemon.PID())
				for b.Loop() {
					var held, done sync.WaitGroup
					held.Add(concurrent)
					for range concurrent {
						done.Go(func() {
							arrive := sync.OnceFunc(held.Done)
							defer arrive()
							if err := send(address, shape.message, func() { arrive(); held.Wait() }); err != nil {
								b.Error(err)
							}
						})
					}
					done.Wait()
				}
				b.ReportMetric(float64(len(shape.message))/1e6, "MB/message")
				b.ReportMetric(float64(peak())/1e6, "peak-anonymous-MB")
				if peak() > ceiling {
					b.Errorf("anonymous memory peaked at %d octets", peak())
				}
			})
		}
	}
}

// encodeMultipart puts a parcel's whole body in base64, which RFC 2045 §6.4 forbids.
func encodeMultipart(message string) string {
	header, body, _ := strings.Cut(message, "\r\n\r\n")
	encoded := []byte(header + "\r\nContent-Transfer-Encoding: base64\r\n\r\n")
	for piece := range slices.Chunk([]byte(body), 57) {
		encoded = append(base64.StdEncoding.AppendEncode(encoded, piece), "\r\n"...)
	}
	return string(encoded)
}

func sendToGateway(address, message string, beforeEnd func()) error {
	client, err := lab.Connect(address)
	if err != nil {
		return err
	}
	defer client.Quit()
	client.Hello()
	client.Begin(lab.Mail{})
	for rest := message; rest != ""; rest = rest[min(len(rest), 1<<20):] {
		client.Write(rest[:min(len(rest), 1<<20)]) // No line of a parcel starts with a dot.
	}
	beforeEnd()
	if reply := client.Command("."); reply.Code != 250 {
		return errors.New(reply.String())
	}
	return nil
}

// sendToMilter plays the MTA, since a real one cannot be made to pause before
// the end of a message. It checks the new body, which is a parcel's.
func sendToMilter(address, message string, beforeEnd func()) error {
	session, err := gomilter.NewClientWithOptions("tcp", address, gomilter.ClientOptions{
		Dialer: &net.Dialer{}, ReadTimeout: lab.Patience, WriteTimeout: lab.Patience,
		ActionMask:   gomilter.OptAddHeader | gomilter.OptChangeHeader | gomilter.OptChangeBody,
		ProtocolMask: gomilter.OptHeaderLeadingSpace,
	}).Session()
	if err != nil {
		return err
	}
	defer session.Close()
	// A failure also fails End.
	header, body, _ := strings.Cut(message, "\r\n\r\n")
	for field := range strings.SplitSeq(strings.ReplaceAll(header, "\r\n ", "\n "), "\r\n") {
		name, value, _ := strings.Cut(field, ":")
		_, _ = session.HeaderField(name, value)
	}
	_, _ = session.HeaderEnd()
	for ; body != ""; body = body[min(len(body), gomilter.MaxBodyChunk):] {
		_, _ = session.BodyChunk([]byte(body[:min(len(body), gomilter.MaxBodyChunk)]))
	}
	beforeEnd()
	edits, answer, err := session.End()
	if err != nil || answer.Code != gomilter.ActAccept {
		return fmt.Errorf("the milter answered %+v: %w", answer, err)
	}
	mended := [][]byte{[]byte(strings.Replace(header, "Grüße", "=?utf-8?q?Gr=C3=BC=C3=9Fe?=", 1) + "\r\n\r\n")}
	for _, edit := range edits {
		mended = append(mended, edit.Body)
	}
	_, err = openParcel(bytes.Join(mended, nil))
	return err
}

var rssAnon = regexp.MustCompile(`RssAnon:\s*(\d+) kB`)

func anonymousMemory(pid int) (int, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	match := rssAnon.FindSubmatch(status)
	if match == nil {
		return 0, errors.Join(errors.New("/proc shows no RssAnon"), err)
	}
	kB, err := strconv.Atoi(string(match[1]))
	return kB << 10, err
}

// watchAnonymousMemory samples a process every 2 ms until its result is called.
func watchAnonymousMemory(b *testing.B, pid int) (peak func() int) {
	highest, err := anonymousMemory(pid)
	if err != nil {
		b.Skip(err)
	}
	result := make(chan int)
	go func() {
		for ticks := time.Tick(2 * time.Millisecond); ; {
			select {
			case <-ticks:
				now, _ := anonymousMemory(pid) // A process that has died fails its senders.
				highest = max(highest, now)
			case result <- highest:
				return
			}
		}
	}()
	return sync.OnceValue(func() int { return <-result })
}
