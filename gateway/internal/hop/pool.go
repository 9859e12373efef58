package hop

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// An idle connection ties up a process of the hop, so few wait, and briefly.
	maxIdleConns = 100
	maxIdleTime  = 5 * time.Second
	// maxConnAge lets changes at the hop, or in the DNS, take effect under load.
	maxConnAge = 5 * time.Minute
	// featuresAge is how long Features and Route trust what they last saw.
	featuresAge = 30 * time.Second
	// featuresPatience keeps a stalled hop from holding up a client's EHLO.
	featuresPatience = 5 * time.Second
)

// Pool opens connections to one hop and keeps them for reuse.
type Pool struct {
	settings Settings
	life     context.Context

	mu       sync.Mutex
	idle     []*Conn // the one that has waited longest first
	sweeper  *time.Timer
	closed   bool
	features Features
	learned  time.Time
	route    string // the marks in the hop's greeting
	routed   time.Time
}

// NewPool returns an empty pool. All its connections are cut when life ends.
func NewPool(life context.Context, settings Settings) *Pool {
	return &Pool{settings: settings, life: life}
}

// Settings returns what the pool was made with.
func (p *Pool) Settings() Settings { return p.settings }

// Get returns a connection for a client's mail: one from the pool, which may
// have gone stale, or a new one.
func (p *Pool) Get(client Client) (*Conn, error) {
	if c := p.take(client); c != nil && c.serve(client, p.settings) == nil {
		return c, nil
	}
	return p.Dial(client)
}

// take passes over a connection that has carried XFORWARD, unless this client
// overwrites that: not every hop forgets as it should.
func (p *Pool) take(client Client) *Conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, c := range slices.Backward(p.idle) {
		if !c.forwarded || c.needsXForward(client) {
			p.idle = slices.Delete(p.idle, i, i+1)
			return c
		}
	}
	return nil
}

// Dial returns a new connection for a client's mail.
func (p *Pool) Dial(client Client) (*Conn, error) {
	c, err := p.connect(p.settings.Timeout)
	if err == nil {
		err = c.serve(client, p.settings)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Features returns what the hop offers. If the hop cannot be asked, it returns
// what it last offered, or nothing.
func (p *Pool) Features() Features {
	p.mu.Lock()
	features, fresh := p.features, time.Since(p.learned) < featuresAge
	p.mu.Unlock()
	if fresh {
		return features
	}
	patience := featuresPatience
	if p.settings.Timeout > 0 {
		patience = min(patience, p.settings.Timeout)
	}
	if c, err := p.connect(patience); err == nil { // MAIL meets the error again, and reports it.
		features = c.Features
		p.Put(c)
	}
	return features
}

// Put takes a connection back, abandoning its open transaction.
func (p *Pool) Put(c *Conn) {
	if !c.isReusable() || !p.keep(c) {
		c.quit()
	}
}

func (c *Conn) isReusable() bool {
	// Octets that nobody asked for would be taken for the next reply.
	atRest := !c.open && len(c.unanswered) == 0 && c.in.Buffered() == 0
	return atRest && !c.broken && !c.refused && !c.dedicated && time.Since(c.opened) <= maxConnAge
}

func (p *Pool) keep(c *Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || len(p.idle) >= maxIdleConns {
		return false
	}
	c.idleSince = time.Now()
	p.idle = append(p.idle, c)
	if p.sweeper == nil {
		p.sweeper = time.AfterFunc(maxIdleTime, p.sweep)
	}
	return true
}

// sweep ends the connections that have waited too long.
func (p *Pool) sweep() {
	p.mu.Lock()
	n := 0
	for n < len(p.idle) && (p.closed || time.Since(p.idle[n].idleSince) >= maxIdleTime) {
		n++
	}
	expired := slices.Clone(p.idle[:n])
	p.idle = slices.Delete(p.idle, 0, n)
	if p.sweeper != nil {
		p.sweeper.Stop()
		p.sweeper = nil
	}
	if len(p.idle) > 0 {
		p.sweeper = time.AfterFunc(maxIdleTime-time.Since(p.idle[0].idleSince), p.sweep)
	}
	p.mu.Unlock()

	var goodbyes sync.WaitGroup
	for _, c := range expired {
		goodbyes.Go(c.quit)
	}
	goodbyes.Wait()
}

// Close ends the idle connections, and the others as they are put back.
func (p *Pool) Close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.sweep()
}
