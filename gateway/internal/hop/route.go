package hop

import (
	"errors"
	"strings"
	"time"
)

// ErrLoop is a hop that is this gateway, or a gateway that leads back to it.
var ErrLoop = errors.New("the next hop leads straight back to this listener")

const (
	routeKeyword = " mimemend "
	maxRoute     = 200
)

// Route returns the end of the gateway's own greeting: its mark, and those of
// the gateways that follow it. In a ring of proxies each MAIL causes another,
// without end and before there is a Received field to count; by the marks, one
// of them finds itself downstream.
func (p *Pool) Route() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.route == "" || time.Since(p.routed) > featuresAge {
		return routeKeyword + p.settings.OwnMark
	}
	return routeKeyword + p.settings.OwnMark + " " + p.route
}

func (p *Pool) learnRoute(greeting string) error {
	_, route, _ := strings.Cut(greeting, routeKeyword)
	if route != "" && strings.Contains(route, p.settings.OwnMark) {
		return ErrLoop
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.route, p.routed = route[:min(len(route), maxRoute)], time.Now()
	return nil
}
