package pipeline

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/mimemend/mimemend/internal/text/escape"
)

// maxLogValue bounds what one value from a peer adds to a line.
const maxLogValue = 300

// Printable makes text from a peer safe in any log format and on a terminal:
// bounded, and with control characters escaped.
func Printable(text string) string {
	if len(text) > maxLogValue {
		text = text[:maxLogValue] + "..."
	}
	return escape.Line(text)
}

// ErrorAttrs describes an error for the log, with the stack if Guard caught it.
func ErrorAttrs(err error) []slog.Attr {
	attrs := []slog.Attr{slog.String("error", Printable(err.Error()))}
	if panicked, ok := errors.AsType[*panicError](err); ok {
		attrs = append(attrs, slog.String("stack", strings.Join(strings.Fields(string(panicked.stack)), " ")))
	}
	return attrs
}

// log writes the message's one line. Of the message, it names only rule ids.
func (m *Message) log(elapsed time.Duration) {
	ctx, logger, level := context.Background(), m.pipeline.Logger, m.logLevel()
	if !logger.Enabled(ctx, level) {
		return
	}
	attrs := append(make([]slog.Attr, 0, 12),
		slog.String("queue_id", Printable(m.ID)),
		slog.String("listener", m.pipeline.Listener),
		slog.String("outcome", string(m.outcome)))
	for _, fate := range Fates() {
		if rules := m.rulesWith(fate); len(rules) > 0 {
			attrs = append(attrs, slog.String(string(fate), strings.Join(rules, ",")))
		}
	}
	attrs = append(attrs, m.attrs...)
	if m.original != "" {
		attrs = append(attrs, slog.String("original", m.original))
	}
	attrs = append(attrs, slog.Int64("size", m.size), slog.Float64("ms", float64(elapsed.Microseconds())/1000))
	if m.err != nil {
		attrs = append(attrs, ErrorAttrs(m.err)...)
	}
	logger.LogAttrs(ctx, level, "message", attrs...)
}

func (m *Message) logLevel() slog.Level {
	switch {
	case m.outcome == Failed:
		return slog.LevelError
	case m.err != nil:
		return slog.LevelWarn
	case len(m.findings) > 0 || len(m.attrs) > 0:
		return slog.LevelInfo
	}
	return slog.LevelDebug
}

func (m *Message) rulesWith(fate Outcome) []string {
	var rules []string
	for _, finding := range m.findings {
		if m.outcome.Fate(finding) == fate && !slices.Contains(rules, string(finding.Rule)) {
			rules = append(rules, string(finding.Rule))
		}
	}
	return rules
}
