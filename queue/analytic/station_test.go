package analytic_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/queueopt/queueopt/queue/analytic"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

const digits = 1e-8

// The figures are those of testdata/reference/expected.json.
func TestKnownAnswers(t *testing.T) {
	one := must(analytic.MM1(0.8, 1))
	assert.InEpsilon(t, 4, one.MeanWait, digits)
	assert.InEpsilon(t, 3.2, one.MeanQueue, digits)
	assert.InEpsilon(t, 14.97866137, one.SojournQuantile(0.95), digits)
	assert.InEpsilon(t, 10.39720771, one.WaitQuantile(0.9), digits)
	assert.Zero(t, one.WaitQuantile(0.1))

	pool := must(analytic.MMC(200.0/3600, 180, 14))
	assert.InEpsilon(t, 0.1741319336, pool.PWait, digits)
	assert.InEpsilon(t, 7.835937012, pool.MeanWait, digits)
	assert.InEpsilon(t, 0.8883500192, pool.ServiceLevel(20), digits)

	impatient := must(analytic.ErlangA(9.5, 1, 10, 2))
	assert.InEpsilon(t, 0.5457222599, impatient.PWait, digits)
	assert.InEpsilon(t, 0.084452009, impatient.PAbandon, digits)
	assert.InEpsilon(t, 0.168904018, impatient.MeanWait, digits)

	assert.InEpsilon(t, 0.1216610643, must(analytic.ErlangB(8, 10)), digits)
	assert.InEpsilon(t, 0.7026711486, must(analytic.MMCK(8, 1, 10, 10)).Utilization, digits)
	assert.InEpsilon(t, 1.166666667, must(analytic.MG1(0.7, 1, 0)).MeanWait, digits)
	assert.InEpsilon(t, 3.791666667, must(analytic.MG1(0.7, 1, 2.25)).MeanWait, digits)
	assert.True(t, math.IsInf(must(analytic.MG1(0.7, 1, math.Inf(1))).MeanWait, 1))
}

// The textbook sums, in numbers too wide to overflow.
func TestThousandsOfServers(t *testing.T) {
	const offered, servers = 19_900, 20_000
	term, sum := big.NewFloat(1).SetPrec(200), big.NewFloat(1).SetPrec(200)
	for n := 1.0; n <= servers; n++ {
		term.Quo(term.Mul(term, big.NewFloat(offered)), big.NewFloat(n))
		sum.Add(sum, term)
	}
	lost, _ := new(big.Float).Quo(term, sum).Float64()
	assert.InEpsilon(t, lost, must(analytic.ErlangB(offered, servers)), 1e-11)
	assert.InEpsilon(t, lost, must(analytic.MMCK(offered, 1, servers, servers)).PLost, 1e-11)

	queued := new(big.Float).Mul(term, big.NewFloat(servers/(servers-offered)))
	waits, _ := new(big.Float).Quo(queued, sum.Add(sum.Sub(sum, term), queued)).Float64()
	assert.InEpsilon(t, waits, must(analytic.ErlangC(offered, servers)), 1e-11)

	// With patience like service, the number present is Poisson.
	for _, rate := range []float64{4900, 5200} {
		assert.InEpsilon(t, distuv.Poisson{Lambda: rate}.Survival(4999), must(analytic.ErlangA(rate, 1, 5000, 1)).PWait, digits)
	}
}

func TestLimitsMeetErlangC(t *testing.T) {
	for _, servers := range []int{1, 7, 3000} {
		rate := (float64(servers) - 0.4*math.Sqrt(float64(servers))) / 3
		want := must(analytic.MMC(rate, 3, servers))
		for _, got := range []analytic.Queue{must(analytic.MMCK(rate, 3, servers, 1e9)), must(analytic.ErlangA(rate, 3, servers, 1e9))} {
			assert.InEpsilon(t, want.MeanWait, got.MeanWait, 1e-6)
			assert.InEpsilon(t, want.ServiceLevel(0.1), got.ServiceLevel(0.1), 1e-6)
			assert.InEpsilon(t, want.WaitQuantile(0.95), got.WaitQuantile(0.95), 1e-6)
		}
	}
}

// One arrival is followed down the queue by the matrix exponential.
func TestWaitLawAgainstATaggedCustomer(t *testing.T) {
	const servers, mean, within = 3, 2.0, 1.3
	for _, c := range []struct {
		rate, giveUp float64
		room         int
	}{{1.2, 0, 6}, {2.5, 0, 9}, {1.2, 0.4, 60}, {4, 0.4, 60}, {1.2, 5, 60}, {0.4, 0.002, 60}} {
		q := must(analytic.MMCK(c.rate, mean, servers, servers+c.room))
		if c.giveUp > 0 {
			q = must(analytic.ErlangA(c.rate, mean, servers, 1/c.giveUp))
		}
		weights, total := []float64{1}, 1.0
		for n := 1; n <= servers+c.room; n++ {
			weights = append(weights, weights[n-1]*c.rate/(float64(min(n, servers))/mean+float64(max(n-servers, 0))*c.giveUp))
			total += weights[n]
		}
		// State 0 is in service, and k is the kth place in the queue.
		after := func(time float64) (started, waiting float64) {
			moves := mat.NewDense(c.room+1, c.room+1, nil)
			for k := 1; k <= c.room; k++ {
				forward := servers/mean + float64(k-1)*c.giveUp
				moves.Set(k, k-1, forward*time)
				moves.Set(k, k, -(forward+c.giveUp)*time)
			}
			var law mat.Dense
			law.Exp(moves)
			for n, w := range weights[:servers+c.room] {
				k := max(n-servers+1, 0)
				started += w / total * law.At(k, 0)
				waiting += w / total * (mat.Sum(law.RowView(k)) - law.At(k, 0))
			}
			return started, waiting
		}
		started, _ := after(within)
		assert.InEpsilon(t, started, q.ServiceLevel(within), digits, "%+v", c)
		_, waiting := after(q.WaitQuantile(0.97))
		assert.InEpsilon(t, 0.03, waiting/(1-q.PLost), digits, "%+v", c)
		assert.InEpsilon(t, c.rate*q.ServiceLevel(math.Inf(1)), q.Throughput, digits, "%+v", c)
	}
}

// A quantile function integrates to the mean, also where wait and service have one rate.
func TestSojournQuantiles(t *testing.T) {
	for _, rate := range []float64{1, 2, 2.7} {
		q, sum := must(analytic.MMC(rate, 1, 3)), 0.0
		const step = 0.01
		for x := step / 2; x < 25; x += step {
			sum += q.SojournQuantile(-math.Expm1(-x)) * math.Exp(-x) * step
		}
		assert.InEpsilon(t, q.MeanSojourn, sum, 1e-4)
	}
}

func TestPriorityClasses(t *testing.T) {
	classes := []analytic.Class{{Priority: 5, Rate: 0.6, MeanService: 1, Variance: 1}, {Priority: 1, Rate: 0.2, MeanService: 1, Variance: 1}}
	polite, rude := must(analytic.Priority(1, classes)), must(analytic.Preemptive(1, classes))
	assert.InDeltaSlice(t, []float64{6, 2, 6.25, 1.25},
		[]float64{polite[0].MeanSojourn, polite[1].MeanSojourn, rude[0].MeanSojourn, rude[1].MeanSojourn}, digits)

	// With one exponential service time, no order changes the total queue.
	classes = append(classes, analytic.Class{Priority: 5, Rate: 1.7, MeanService: 1, Variance: 1})
	for _, each := range [][]analytic.Metrics{must(analytic.Priority(3, classes)), must(analytic.Preemptive(3, classes))} {
		assert.InEpsilon(t, must(analytic.MMC(2.5, 1, 3)).MeanQueue, each[0].MeanQueue+each[1].MeanQueue+each[2].MeanQueue, digits)
		assert.Equal(t, each[0].MeanWait, each[2].MeanWait)
		assert.Less(t, each[1].MeanWait, each[0].MeanWait)
	}
}

func TestNobodyComes(t *testing.T) {
	for _, q := range []analytic.Queue{must(analytic.MMC(0, 2, 3)), must(analytic.MMCK(0, 2, 3, 4)), must(analytic.ErlangA(0, 2, 3, 1))} {
		assert.Equal(t, analytic.Metrics{MeanSojourn: 2}, q.Metrics)
		assert.Equal(t, 1.0, q.ServiceLevel(0))
		assert.Zero(t, q.WaitQuantile(0.99))
	}
}

func TestBadStations(t *testing.T) {
	require.ErrorIs(t, errOf(analytic.MM1(49, 1.0/49)), analytic.ErrUnstable)
	require.ErrorIs(t, errOf(analytic.MG1(2, 1, 0)), analytic.ErrUnstable)
	for want, err := range map[string]error{
		"load is 1.2":       errOf(analytic.MMC(6, 1, 5)),
		"arrival rate":      errOf(analytic.MM1(math.NaN(), 1)),
		"mean service time": errOf(analytic.MM1(1, 0)),
		"number of servers": errOf(analytic.ErlangB(1, 0)),
		"capacity (2)":      errOf(analytic.MMCK(1, 1, 3, 2)),
		"mean patience":     errOf(analytic.ErlangA(1, 1, 3, -1)),
		"variance":          errOf(analytic.MG1(0.1, 1, -1)),
		"one exponential":   errOf(analytic.Priority(2, []analytic.Class{{Rate: 1, MeanService: 1}})),
		"one class":         errOf(analytic.Preemptive(1, nil)),
	} {
		assert.ErrorContains(t, err, want)
	}
}
