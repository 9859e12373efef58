package main

import (
	"fmt"
	"io"
	"time"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/stored/survey"
)

const eraseLine = "\r\x1b[K"

// progress is a line of counts that is redrawn in place.
type progress struct {
	terminal io.Writer // nil shows nothing
	visible  bool
	drawn    time.Time
}

func (p *progress) show(tally *survey.Tally) {
	if p.terminal == nil || p.visible && time.Since(p.drawn) < 100*time.Millisecond {
		return
	}
	fmt.Fprintf(p.terminal, "%sChecking: %s, %d with findings", eraseLine, audit.Plural(tally.Messages(), "message"), tally.Faulty())
	p.visible, p.drawn = true, time.Now()
}

func (p *progress) clear() {
	if p.visible {
		fmt.Fprint(p.terminal, eraseLine)
		p.visible = false
	}
}
