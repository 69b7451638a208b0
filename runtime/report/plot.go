package report

import (
	"cmp"
	"errors"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/runtime/simulate"
)

// ImageFormat is a kind of picture file, named by its extension.
type ImageFormat string

// The image formats.
const (
	SVG ImageFormat = ".svg"
	PNG ImageFormat = ".png"
)

// Figure is a picture of the posterior: each bin's bounds divided by its width.
type Figure struct {
	Title      string
	Result     *result.Result
	Simulation *simulate.Estimate // over the result's bins, drawn on top; may be nil
}

const (
	figureWidth  = 7.5 * vg.Inch
	figureHeight = 4.2 * vg.Inch
	figureMargin = 8
	figureDPI    = 144
	maxPlotted   = 1e200 // keeps coordinates and densities well inside float64's range
)

var (
	lowerColor      = color.RGBA{0x1f, 0x5f, 0xa8, 0xff}
	underLowerColor = color.RGBA{0xd6, 0xe5, 0xf5, 0xff}
	upperColor      = color.RGBA{0xd9, 0x6b, 0x0b, 0xff}
	bandColor       = color.RGBA{0xfb, 0xdd, 0xb8, 0xff}
	gridColor       = color.Gray{0xe6}
)

// Write draws the figure.
func (f Figure) Write(w io.Writer, format ImageFormat) error {
	p, err := f.plot()
	if err != nil {
		return err
	}
	var canvas vg.CanvasWriterTo = vgsvg.New(figureWidth, figureHeight)
	if format == PNG {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(figureWidth, figureHeight), vgimg.UseDPI(figureDPI))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	p.Draw(draw.Crop(page, figureMargin, -figureMargin, figureMargin, -figureMargin))
	_, err = canvas.WriteTo(w)
	return err
}

func (f Figure) plot() (*plot.Plot, error) {
	bins := f.Result.Bins
	if len(bins) == 0 {
		return nil, errors.New("there are no bins to plot")
	}
	p := newPlot(oneLine(f.Title), oneLine(f.Result.Returned))
	// Floats cannot tell the edges of narrow bins far from 0 apart, so those are measured from the first edge.
	var origin exact.Rat
	if first := bins[0].From; bins[len(bins)-1].To.Sub(first).Float() < 1e-6*first.Abs().Float() {
		origin = first
		p.X.Label.Text += ", measured from " + origin.Decimal()
	}
	var lower, upper plotter.XYs
	var sampled estimates
	for i, b := range bins {
		from, to, size := b.From.Sub(origin).Float(), b.To.Sub(origin).Float(), b.To.Sub(b.From).Float()
		if !(size > 1/maxPlotted && max(-from, to) < maxPlotted) {
			return nil, errors.New("the bins are too narrow or too far out to plot")
		}
		share := probability(b.Posterior)
		lower = append(lower, plotter.XY{X: from, Y: share.lower / size}, plotter.XY{X: to, Y: share.lower / size})
		upper = append(upper, plotter.XY{X: from, Y: share.upper / size}, plotter.XY{X: to, Y: share.upper / size})
		if f.Simulation != nil {
			sampled.add((from+to)/2, f.Simulation.Bins[i], size)
		}
	}
	// The upper line is the thicker, so that both show where they coincide.
	if err := addBound(p, "upper bound", upper, upperColor, bandColor, 2.2); err != nil {
		return nil, err
	}
	if err := addBound(p, "lower bound", lower, lowerColor, underLowerColor, 0.9); err != nil {
		return nil, err
	}
	if err := sampled.draw(p); err != nil {
		return nil, err
	}
	// The legend gets headroom, on the side where the density is lower.
	third := max(len(upper)/3, 1)
	p.Legend.Left = peak(upper[:third]) < peak(upper[len(upper)-third:])
	p.Y.Min, p.Y.Max = 0, max(p.Y.Max*1.25, 1/maxPlotted)
	return p, nil
}

func newPlot(title, axis string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, axis, "posterior density"
	for _, style := range []*text.Style{
		&p.Title.TextStyle, &p.Legend.TextStyle,
		&p.X.Label.TextStyle, &p.X.Tick.Label, &p.Y.Label.TextStyle, &p.Y.Tick.Label,
	} {
		style.Font.Variant, style.Font.Size = "Sans", 10
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding = 12, 6
	p.X.Label.Padding, p.Y.Label.Padding = 4, 4
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	p.Legend.Top, p.Legend.Padding = true, 2
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = gridColor, nil
	p.Add(grid)
	return p
}

// roundTicks labels four to ten multiples of a round step. The default often labels only two.
func roundTicks(lo, hi float64) []plot.Tick {
	step := math.Pow10(int(math.Floor(math.Log10(hi-lo))) - 1)
	for _, factor := range []float64{2, 2.5, 2} {
		if hi-lo > 10*step {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(lo/step - 1e-9); i <= hi/step+1e-9; i++ {
		x := min(max(i*step, lo), hi)
		if i == 0 {
			x = 0 // and not -0
		}
		ticks = append(ticks, plot.Tick{Value: x, Label: strconv.FormatFloat(x, 'g', 9, 64)})
	}
	return ticks
}

func addBound(p *plot.Plot, name string, steps plotter.XYs, stroke, fill color.Color, thickness vg.Length) error {
	line, err := plotter.NewLine(steps)
	if err != nil {
		return err
	}
	line.Color, line.FillColor, line.Width = stroke, fill, thickness
	p.Add(line)
	p.Legend.Add(name, line)
	return nil
}

func peak(points plotter.XYs) float64 {
	return slices.MaxFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) }).Y
}

// estimates are sampled densities, with bars of two standard errors.
type estimates struct {
	plotter.XYs
	plotter.YErrors
}

func (e *estimates) add(x float64, share simulate.Mean, size float64) {
	y, spread := share.Value/size, 2*share.StdErr/size
	if math.IsNaN(y + spread) {
		return // no run had any weight
	}
	e.XYs = append(e.XYs, plotter.XY{X: x, Y: y})
	e.YErrors = append(e.YErrors, struct{ Low, High float64 }{min(spread, y), spread})
}

func (e *estimates) draw(p *plot.Plot) error {
	if len(e.XYs) == 0 {
		return nil
	}
	dots, err := plotter.NewScatter(e.XYs)
	if err != nil {
		return err
	}
	bars, err := plotter.NewYErrorBars(e)
	if err != nil {
		return err
	}
	dots.Shape, dots.Radius = draw.CircleGlyph{}, 1.4
	bars.Width, bars.CapWidth = 0.6, 0
	p.Add(bars, dots)
	p.Legend.Add("simulation ± 2 standard errors", dots)
	return nil
}
