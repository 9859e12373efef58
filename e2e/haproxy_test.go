package e2e_test

import (
	"fmt"
	"os/exec"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// The clients, in place of the page's. HAProxy is at 127.0.0.1.
const ownClient, allowedClient, otherClient = "127.0.1.7", "127.0.1.200", "127.0.2.7"

// cluster is the blocks under "Several instances" in docs/operations.md, running.
type cluster struct {
	address   string
	haproxy   *lab.Process
	instances []*lab.Daemon
}

func startCluster(t *testing.T, hop, sendProxy string) *cluster {
	program := lab.Require(t, "haproxy", "haproxy")
	_, section, _ := strings.Cut(projectFile(t, "docs/operations.md"), "\n## Several instances\n")
	section, _, _ = strings.Cut(section, "\n## ")
	files := map[string]string{}
	for _, block := range recipeBlock.FindAllStringSubmatch(section, -1) {
		files[path.Base(block[2])] = block[3]
	}
	c := &cluster{address: lab.FreeAddress(t)}
	addresses := []string{lab.FreeAddress(t), lab.FreeAddress(t)}
	for _, address := range addresses {
		c.instances = append(c.instances, lab.StartDaemon(t, strings.NewReplacer(
			"198.51.100.11:10025", address, "198.51.100.1", "127.0.0.1", "192.0.2.", "127.0.1.", "relay.example.net:25", hop,
		).Replace(files["mimemend.toml"])))
	}
	configuration := strings.NewReplacer(
		"198.51.100.1:10025", c.address, "198.51.100.11:10025", addresses[0], "198.51.100.12:10025", addresses[1], "send-proxy-v2", sendProxy,
	).Replace(files["haproxy.cfg"])
	c.haproxy = lab.Start(t, exec.Command(program, "-db", "-f", lab.WriteFile(t, t.TempDir(), "haproxy.cfg", configuration)))
	c.haproxy.AwaitListening(t, c.address)
	return c
}

// send returns the reply that decides.
func (c *cluster) send(source, subject string) lab.Reply {
	client, err := lab.ConnectFrom(source, c.address)
	if err != nil {
		return lab.Reply{Text: err.Error()}
	}
	defer client.Quit()
	if reply := client.Hello(); reply.Code != 250 {
		return reply
	}
	return client.Send(lab.Mail{Data: "From: a@origin.test\r\nSubject: " + subject + "\r\n\r\nHello.\r\n"})
}

func TestHAProxyNamesTheClientAndItsChecksPass(t *testing.T) {
	for _, sendProxy := range []string{"send-proxy", "send-proxy-v2"} {
		t.Run(sendProxy, func(t *testing.T) {
			t.Parallel()
			sink := sinkOffering(t, "8BITMIME")
			c := startCluster(t, sink.Address, sendProxy)
			c.haproxy.Output.Await(t, "gateways/one succeeded", "Layer7 check passed")
			for source, own := range map[string]bool{ownClient: true, allowedClient: false} {
				if reply := c.send(source, "hello"); reply.Code != 250 {
					t.Fatalf("%s was told %q", source, reply)
				}
				got := sink.Next(t)
				if completed := got.Fields("Message-ID") != nil; completed != own || !strings.Contains(got.Fields("Received")[0], "["+source+"]") {
					t.Errorf("from %s:\n%s", source, got.Header())
				}
			}
			if reply := c.send(otherClient, "hello"); reply.Code != 554 {
				t.Errorf("a client that is not allowed was told %q", reply)
			}
			for _, instance := range c.instances {
				if strings.Contains(instance.Output.String(), "proxy did not name") {
					t.Error("a health check left a warning")
				}
			}
		})
	}
}

func TestHAProxyLosesNoMailWhenAnInstanceStops(t *testing.T) {
	const total, clients = 400, 8
	sink := sinkOffering(t, "8BITMIME", "PIPELINING")
	c := startCluster(t, sink.Address, "send-proxy-v2")
	var next, retries atomic.Int32
	var stopped atomic.Bool
	var sending sync.WaitGroup
	defer sending.Wait()
	for range clients {
		sending.Go(func() {
			// The load outlasts the stop, and each client retries as an MTA does.
			for !t.Failed() && (next.Load() < total || !stopped.Load()) {
				subject := fmt.Sprint(next.Add(1))
				for reply := c.send(ownClient, subject); reply.Code != 250 && !t.Failed(); reply = c.send(ownClient, subject) {
					if retries.Add(1) > total || reply.Code >= 500 {
						t.Errorf("message %s got %q, after %d retries in all", subject, reply, retries.Load())
					}
				}
			}
		})
	}
	lab.Eventually(t, "the first instance to be under load", func() bool {
		return strings.Count(c.instances[0].Output.String(), "msg=message") > total/8
	})
	c.instances[0].Signal(t, syscall.SIGTERM)
	if code := c.instances[0].Wait(t); code != 0 {
		t.Errorf("exit code %d", code)
	}
	stopped.Store(true)
	sending.Wait()

	copies := map[string]int{}
	for _, got := range sink.Delivered() {
		copies[strings.TrimSpace(got.Fields("Subject")[0])]++
	}
	for n := range next.Load() {
		if got := copies[fmt.Sprint(n+1)]; got != 1 {
			t.Errorf("message %d arrived %d times", n+1, got)
		}
	}
	t.Logf("%d messages, %d retries", next.Load(), retries.Load())
}
