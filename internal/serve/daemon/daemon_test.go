package daemon

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
)

func TestTextCannotForgeALogLine(t *testing.T) {
	const hostile = "x\nlevel=ERROR msg=forged\r\x1b[2J\u009b\u202e"
	for _, format := range []config.LogFormat{config.LogText, config.LogJSON} {
		var log strings.Builder
		newLogger(&log, format, slog.LevelInfo).Info(hostile, "value", hostile, "alone", "\x7f")
		if line, _ := strings.CutSuffix(log.String(), "\n"); !strings.Contains(line, "forged") || strings.ContainsAny(line, "\n\r\x1b\u009b\u202e\x7f") {
			t.Errorf("%s: %q", format, line)
		}
	}
}
