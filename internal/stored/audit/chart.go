package audit

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/rewrite"
)

// Charts give widths in per cent and heights in pixels, so that they fit any
// screen while their text keeps its size.

func percent(part, whole int) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

// A barChart has a row for each bar, with the label above it.
type barChart struct {
	Title  string
	Height int
	Bars   []bar
}

type bar struct {
	Label, Link string
	Effect      rewrite.Effect
	survey.Count
	Y                 int
	Width, CuredWidth float64
}

func newBarChart(title string, bars []bar, longest int) barChart {
	const rowHeight = 36
	for i := range bars {
		b := &bars[i]
		const thinnest = 0.6 // A single message among thousands still shows.
		b.Y, b.Width = i*rowHeight, max(percent(b.Messages, longest), thinnest*float64(min(b.Messages, 1)))
		b.CuredWidth = b.Width * percent(b.Cured, b.Messages) / 100
	}
	return barChart{title, len(bars) * rowHeight, bars}
}

func effectChart(t *survey.Tally) barChart {
	var bars []bar
	longest := 0
	for _, effect := range Effects {
		bars = append(bars, bar{Label: effect.String(), Effect: effect, Count: t.Effects[effect]})
		longest = max(longest, t.Effects[effect].Messages)
	}
	bars[0].Label += ", or at risk" // The verdict tells the two apart.
	return newBarChart("Messages by effect", bars, longest)
}

// ruleCharts returns one for each effect, all to the same scale.
func ruleCharts(counts []survey.RuleCount) (charts []barChart) {
	bars, longest := map[rewrite.Effect][]bar{}, 0
	for _, c := range counts {
		count := survey.Count{Messages: c.Messages, Cured: c.Repaired}
		bars[c.Effect] = append(bars[c.Effect], bar{Label: string(c.Rule), Link: string(c.Rule), Effect: c.Effect, Count: count})
		longest = max(longest, c.Messages)
	}
	for _, effect := range Effects {
		if bars[effect] != nil {
			charts = append(charts, newBarChart(fmt.Sprintf("%s: %s", effect, Meaning(effect)), bars[effect], longest))
		}
	}
	return charts
}

// A monthChart has a column for each month, stacked by effect.
type monthChart struct {
	Blocks  []block
	Labels  []monthLabel
	Highest int
	Omitted int // messages with no date, or one outside the chart
}

type block struct {
	Title               string
	Effect              rewrite.Effect
	X, Width, Y, Height float64
}

type monthLabel struct {
	Text string
	X    float64
}

func newMonthChart(months map[survey.Month]survey.ByEffect) (c monthChart) {
	const baseline, tallest, mostLabels = 150, 130, 4
	first, last := monthRange(months)
	for month, counts := range months {
		if month == 0 || month < first || month > last {
			c.Omitted += counts.Total()
		} else {
			c.Highest = max(c.Highest, counts.Total())
		}
	}
	if c.Highest == 0 {
		return c
	}
	span := int(last-first) + 1
	width, step := percent(1, max(span, mostLabels)), (span+mostLabels-1)/mostLabels
	for i := range span {
		month := first + survey.Month(i)
		name, x, y := month.Time().Format("Jan 2006"), float64(i)*width, float64(baseline)
		if i%step == 0 && x <= 80 {
			c.Labels = append(c.Labels, monthLabel{name, x})
		}
		for _, effect := range Effects {
			if n := months[month][effect]; n > 0 {
				height := tallest * percent(n, c.Highest) / 100
				y -= height
				c.Blocks = append(c.Blocks, block{fmt.Sprintf("%s: %s %s", name, number(n), effect), effect, x, 0.8 * width, y, height})
			}
		}
	}
	return c
}

// monthRange spans at most ten years. It leaves out the odd message whose
// wrong clock would stretch the chart past two.
func monthRange(months map[survey.Month]survey.ByEffect) (first, last survey.Month) {
	dated := slices.DeleteFunc(slices.Sorted(maps.Keys(months)), func(m survey.Month) bool { return m == 0 })
	if len(dated) == 0 {
		return 0, 0
	}
	total := 0
	for _, month := range dated {
		total += months[month].Total()
	}
	for spare := total / 50; len(dated) > 1 && dated[len(dated)-1]-dated[0] >= 24; {
		end := len(dated) - 1
		drop := 0
		if dated[end]-dated[end-1] > dated[1]-dated[0] {
			drop = end
		}
		if spare -= months[dated[drop]].Total(); spare < 0 {
			break
		}
		dated = slices.Delete(dated, drop, drop+1)
	}
	last = dated[len(dated)-1]
	return max(dated[0], last-119), last
}
