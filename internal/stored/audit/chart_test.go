package audit

import (
	"testing"

	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/rewrite"
)

func TestMonthChartLeavesOutWrongClocks(t *testing.T) {
	const january = 2026 * 12
	one := survey.ByEffect{rewrite.Untidy: 1}
	c := newMonthChart(map[survey.Month]survey.ByEffect{
		0: one, 1980 * 12: one, 2037 * 12: one,
		january: {rewrite.Refused: 50, rewrite.Untidy: 50}, january + 2: {rewrite.Garbled: 25},
	})
	if c.Omitted != 3 || c.Highest != 100 || len(c.Labels) != 3 || c.Labels[0].Text != "Jan 2026" || len(c.Blocks) != 3 {
		t.Fatalf("got %+v", c)
	}
	if refused, untidy, garbled := c.Blocks[0], c.Blocks[1], c.Blocks[2]; untidy.Y+untidy.Height != refused.Y || refused.Height != 2*garbled.Height {
		t.Errorf("the blocks are not stacked to scale: %+v", c.Blocks)
	}
}
