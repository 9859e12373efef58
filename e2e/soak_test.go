package e2e_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mimemend/mimemend/internal/lab"
)

var soakMessages = flag.Int("soak", 0, "run TestSoak with this many messages for each transport")

const (
	soakSenders = 8
	// soakBacklog keeps the senders from running ahead of the deliveries, so
	// that the disturbances meet mail in the gateway too.
	soakBacklog = 200
)

// TestSoak sends mixed mail through real Postfix, with the program as its
// milter or as its relay host. For the first 60% of the messages the program is
// reloaded, restarted and killed in turn. It then stays up, with reloads only,
// and its resources at 70% are compared with those at the end.
func TestSoak(t *testing.T) {
	if *soakMessages == 0 {
		t.Log("a short run; -soak 100000 makes it a soak")
	}
	for _, transport := range bothTransports {
		t.Run(transport, func(t *testing.T) {
			total, start := max(*soakMessages, 300), time.Now()
			s := startSoak(t, transport, total)
			s.run(total*6/10, s.reload, s.restart, s.reload, s.kill)
			s.run(total*7/10, s.reload)
			before := s.resources()
			s.run(total, s.reload)
			after := s.resources()
			// Connections that the peer has seen closed may still be winding up. A leak stays.
			lab.Eventually(t, fmt.Sprintf("%v to fall back to %v", after, before), func() bool {
				after = s.resources()
				return after.goroutines <= before.goroutines+2 && after.descriptors <= before.descriptors+2
			})
			duplicates := s.checkArrivals()
			t.Logf("%d messages in %v; %d reloads, %d restarts, %d kills; %d temporary refusals; %d arrived twice",
				total, time.Since(start).Round(time.Second), s.reloads, s.restarts, s.kills, s.refusals.Load(), duplicates)
			t.Logf("at 70%%: %v", before)
			t.Logf("at 100%%: %v", after)
			// A short run has not warmed the heap up by 70%.
			if *soakMessages > 0 && after.anonymous > before.anonymous*3/2+(16<<20) {
				t.Error("memory did not end level")
			}
		})
	}
}

type soak struct {
	t         *testing.T
	transport string
	arguments []string
	metrics   string
	daemon    *lab.Daemon
	postfix   *lab.Postfix
	sink      *lab.Sink

	arrivals                 []atomic.Int32 // by message number
	next, arrived, refusals  atomic.Int64
	reloads, restarts, kills int
}

func startSoak(t *testing.T, transport string, total int) *soak {
	s := &soak{t: t, transport: transport, metrics: lab.FreeAddress(t), arrivals: make([]atomic.Int32, total)}
	s.sink = lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8", "PIPELINING"}, Deliver: s.receive})
	address := lab.FreeAddress(t)
	s.arguments = append(serveArguments(transport, address, s.sink.Address), "--metrics", s.metrics)
	// With its queue in memory, Postfix does not spend the soak waiting for a disk.
	options := lab.PostfixOptions{NextHop: address, Dir: lab.SmallDisk(t, 1<<30), Main: []string{
		"minimal_backoff_time = 1s", "maximal_backoff_time = 1s", "queue_run_delay = 1s", "smtpd_error_sleep_time = 0", "max_use = 10000",
	}}
	if transport == "milter" {
		options.NextHop, options.Milter = s.sink.Address, address
	}
	s.postfix = lab.StartPostfix(t, options)
	s.start()
	return s
}

func (s *soak) start() {
	s.daemon = lab.StartDaemon(s.t, "[policy]\ntarget = '7bit'\n", s.arguments...)
}

func (s *soak) reload() {
	s.reloads++
	done := strings.Count(s.daemon.Output.String(), "msg=reloaded")
	s.daemon.Signal(s.t, syscall.SIGHUP)
	lab.Eventually(s.t, "a reload", func() bool { return strings.Count(s.daemon.Output.String(), "msg=reloaded") > done })
}

func (s *soak) restart() {
	s.restarts++
	s.daemon.Signal(s.t, syscall.SIGTERM)
	if code := s.daemon.Wait(s.t); code != 0 {
		s.t.Errorf("exit code %d after SIGTERM", code)
	}
	s.start()
}

func (s *soak) kill() {
	s.kills++
	s.daemon.Kill()
	s.start()
}

// run sends the messages numbered below end, with a disturbance for every 1% of
// the total, and waits until Postfix has delivered them.
func (s *soak) run(end int, disturbances ...func()) {
	first := int(s.next.Load())
	ctx, cancel := context.WithCancel(s.t.Context())
	var senders sync.WaitGroup
	defer senders.Wait()
	defer cancel()
	for range soakSenders {
		senders.Go(func() { s.send(ctx, int64(end)) })
	}
	step := max(len(s.arrivals)/100, 40)
	for turn, due := 0, first+step; due < end; turn, due = turn+1, due+step {
		s.awaitArrivals(due)
		disturbances[turn%len(disturbances)]()
	}
	s.awaitArrivals(end)
	senders.Wait()
	s.next.Store(int64(end))
	s.awaitPostfix("an empty queue", func() bool { return s.postfix.Queued() == 0 })
}

// awaitArrivals fails only if the mail stops flowing, however slow it is.
func (s *soak) awaitArrivals(count int) {
	for seen := s.arrived.Load(); seen < int64(count); seen = s.arrived.Load() {
		s.awaitPostfix(fmt.Sprintf("more than %d of %d messages to arrive", seen, count), func() bool { return s.arrived.Load() > seen })
	}
}

// awaitPostfix flushes the queue while it waits: Postfix sets a message aside
// for a minute when a retry finds its file still locked by the last try.
func (s *soak) awaitPostfix(what string, holds func() bool) {
	flushed := time.Now()
	lab.Eventually(s.t, what, func() bool {
		if time.Since(flushed) > 3*time.Second {
			s.postfix.Flush(s.t)
			flushed = time.Now()
		}
		return holds()
	})
}

// send is one client. Like a real one, it sends several messages on a
// connection, and tries again after a temporary refusal.
func (s *soak) send(ctx context.Context, end int64) {
	var client *lab.Client
	hangUp := func() {
		if client != nil {
			client.Quit()
			client = nil
		}
	}
	defer hangUp()
	for number := s.next.Add(1) - 1; number < end; number = s.next.Add(1) - 1 {
		mail := lab.Mail{Data: soakParcel(int(number)).String()}
		for accepted := false; !accepted; {
			if ctx.Err() != nil {
				return
			}
			if number-s.arrived.Load() > soakBacklog {
				time.Sleep(5 * time.Millisecond)
				continue
			}
			var reply lab.Reply
			client, reply = sendOn(client, s.postfix.Address, mail)
			switch reply.Code / 100 {
			case 2:
				accepted = true
			case 4:
				s.refusals.Add(1)
				hangUp()
				time.Sleep(20 * time.Millisecond)
			default:
				s.t.Errorf("message %d: %v", number, reply)
				return
			}
		}
		if number%10 == 0 {
			hangUp()
		}
	}
}

// sendOn sends on a client's connection, or on a new one if the client is nil.
func sendOn(client *lab.Client, address string, mail lab.Mail) (*lab.Client, lab.Reply) {
	if client == nil {
		var err error
		if client, err = lab.Connect(address); err != nil {
			return nil, lab.Reply{Text: err.Error()}
		}
		if reply := client.Hello(); reply.Code != 250 {
			return client, reply
		}
	}
	return client, client.Send(mail)
}

// soakParcel makes half the messages clean, and one in 250 large enough for a spool file.
func soakParcel(number int) parcel {
	random := rand.New(rand.NewPCG(uint64(number), 0))
	p := parcel{number: number, attachment: random.IntN(30_000)}
	if random.IntN(2) == 0 {
		p.faults = parcelFaults(1 + random.IntN(everyParcelFault))
	}
	if number%250 == 99 {
		p.attachment += 3 << 20
	}
	return p
}

func (s *soak) receive(delivery lab.Delivery) {
	number, err := openParcel(delivery.Data)
	if err != nil {
		s.t.Errorf("message %d: %v", number, err)
	}
	if number >= 0 && s.arrivals[number].Add(1) == 1 {
		s.arrived.Add(1)
	}
}

// checkArrivals returns the number of second copies. Only a gateway may cause
// one: killed between the next hop's 250 and its own, it leaves Postfix to send
// again (RFC 1047). Postfix has at most 20 deliveries in flight.
func (s *soak) checkArrivals() (duplicates int) {
	for number := range s.arrivals {
		copies := int(s.arrivals[number].Load())
		if copies == 0 || copies > 1 && s.transport == "milter" {
			s.t.Errorf("message %d arrived %d times", number, copies)
		}
		duplicates += max(copies-1, 0)
	}
	if duplicates > 20*s.kills {
		s.t.Errorf("%d second copies are more than %d kills explain", duplicates, s.kills)
	}
	return duplicates
}

type soakResources struct{ anonymous, goroutines, descriptors int }

func (r soakResources) String() string {
	return fmt.Sprintf("%.1f MB anonymous, %d goroutines, %d descriptors", float64(r.anonymous)/1e6, r.goroutines, r.descriptors)
}

// resources waits until the program is at rest, and measures it.
func (s *soak) resources() (r soakResources) {
	listener := map[string]string{"milter": "milter", "gateway": "smtp"}[s.transport]
	if s.transport == "gateway" {
		lab.Eventually(s.t, "the gateway to close its spare connections", func() bool { return s.sink.Connections() == 0 })
	}
	lab.Eventually(s.t, "the program to hold no connection and no message", func() bool {
		series := lab.Scrape(s.t, s.metrics)
		r.goroutines, r.descriptors = int(series["go_goroutines"]), int(series["process_open_fds"])
		open, exposed := series[`mimemend_open_connections{listener="`+listener+`"}`]
		return exposed && open == 0 && series["mimemend_spool_memory_bytes"] == 0
	})
	var err error
	if r.anonymous, err = anonymousMemory(s.daemon.PID()); err != nil {
		s.t.Fatal(err)
	}
	return r
}
