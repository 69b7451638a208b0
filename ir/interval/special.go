package interval

var (
	rootTwo      = Int(2).Sqrt()
	rootTwoPi    = pi.Ldexp(1).Sqrt()
	logRootTwoPi = rootTwoPi.Log()
	half         = Point(Dyadic(1, -1))
)

// Phi encloses the standard normal distribution function. It keeps its relative accuracy in the lower tail.
func (a Interval) Phi() Interval { return a.increasing(phi) }

// Erf encloses the error function.
func (a Interval) Erf() Interval {
	return a.Mul(rootTwo).increasing(func(x Real) Interval {
		if inTail(x) {
			return phi(x).Ldexp(1).Sub(Int(1))
		}
		return centralMass(x).Ldexp(1)
	})
}

// inTail reports whether |x| >= 2, from where the continued fraction is quicker and tighter than the series.
func inTail(x Real) bool { return x.exp > 1 }

func phi(x Real) Interval {
	switch {
	case !inTail(x):
		return half.Add(centralMass(x))
	case x.sign < 0:
		return tailMass(x.Neg())
	}
	return Int(1).Sub(tailMass(x))
}

func normalDensity(x Real) Interval { return Point(x).Pow(2).Ldexp(-1).Neg().Exp().Div(rootTwoPi) }

// centralMass encloses Phi(x) - 1/2 for |x| < 2, which is density(x) x (1 + x²/3 (1 + x²/5 (1 + ...))).
// The ratios in the innermost bracket are below 1/2, so it lies in [1, 2].
func centralMass(x Real) Interval {
	const depth = 28 // 4^28/57!! < 2^-70
	square, sum := Point(x).Pow(2), Int(1).Hull(Int(2))
	for k := int64(depth); k > 0; k-- {
		sum = sum.Mul(square).Div(Int(2*k + 1)).Add(Int(1))
	}
	return normalDensity(x).Mul(Point(x)).Mul(sum)
}

// tailMass encloses 1 - Phi(x) for x >= 2 by Laplace's fraction, density(x) / (x + 1/(x + 2/(x + ...))).
// All its parts are positive, so whatever lies below the depth reached is at least x. The depth decides only the width.
func tailMass(x Real) Interval {
	if x.IsInf() {
		return Interval{}
	}
	depth := int64(12)
	if whole, ok := x.Floor(); ok {
		depth += 560 / whole / whole
	}
	fraction := Interval{x, Inf(1)}
	for k := depth; k > 0; k-- {
		fraction = Int(k).Div(fraction).Add(Point(x))
	}
	return normalDensity(x).Div(fraction)
}

// LogGamma encloses log Γ on the positive part of a. Where a has none, it returns [+Inf, +Inf].
func (a Interval) LogGamma() Interval {
	if a.Lo == a.Hi {
		return logGamma(a.Lo)
	}
	// The function is convex, so it is largest at an end, and smallest at one unless a reaches its minimum.
	values := logGamma(a.Lo).Hull(logGamma(a.Hi))
	if !a.Intersect(gammaMinimumPlace).Empty() {
		values.Lo = MinReal(values.Lo, gammaMinimum)
	}
	return values
}

var (
	gammaMinimumPlace = Int(14616321449).Hull(Int(14616321450)).Div(Int(1e10))
	gammaMinimum      = Int(-121486290535849609).Div(Int(1e18)).Lo
)

// stirling holds B(2k) / (2k (2k-1)) for the Bernoulli numbers B(2) to B(22).
var stirling = func() (coefficients []Interval) {
	for _, c := range [][2]int64{
		{1, 12}, {-1, 360}, {1, 1260}, {-1, 1680}, {1, 1188}, {-691, 360360},
		{1, 156}, {-3617, 122400}, {43867, 244188}, {-174611, 125400}, {77683, 5796},
	} {
		coefficients = append(coefficients, Int(c[0]).Div(Int(c[1])))
	}
	return coefficients
}()

// logGamma raises x to at least 10 by Γ(x+1) = x Γ(x), and sums Stirling's series there. For positive arguments
// the remainder of that series lies between 0 and the first term left out.
func logGamma(x Real) Interval {
	switch {
	case x.sign <= 0 || x.IsInf():
		return Point(Inf(1))
	case x == one || x == Dyadic(2, 0):
		return Interval{}
	}
	y, product := Point(x), Int(1)
	for steps := int64(1); y.Lo.Cmp(Dyadic(10, 0)) < 0; steps++ {
		y, product = Point(x).Add(Int(steps)), product.Mul(y)
	}
	last := len(stirling) - 1
	sum, inverseSquare := stirling[last].Hull(Interval{}), y.Pow(-2)
	for k := last - 1; k >= 0; k-- {
		sum = sum.Mul(inverseSquare).Add(stirling[k])
	}
	return y.Sub(half).Mul(y.Log().Sub(Int(1))).Sub(product.Log()).Add(sum.Div(y).Add(logRootTwoPi).Sub(half))
}
