package server

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/treeline/treeline/indexer"
)

// metrics has a registry of its own, so that a program can run several servers.
type metrics struct {
	registry *prometheus.Registry
	handler  http.Handler
	requests *prometheus.HistogramVec
}

func newMetrics() metrics {
	requests := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "treeline_request_duration_seconds",
		Help:    "Time to answer an HTTP request, by route and by error code or ok.",
		Buckets: prometheus.ExponentialBuckets(25e-6, 4, 10),
	}, []string{"route", "outcome"})
	registry := prometheus.NewRegistry()
	registry.MustRegister(requests, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return metrics{registry, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), requests}
}

func (m metrics) serve(w http.ResponseWriter, r *http.Request) error {
	m.handler.ServeHTTP(w, r)
	return nil
}

// statusCollector reports one Status, so that a scrape's figures belong together.
type statusCollector struct{ indexer *indexer.Indexer }

// Describe promises nothing, since the metrics of the only tree come and go.
func (statusCollector) Describe(chan<- *prometheus.Desc) {}

func (c statusCollector) Collect(samples chan<- prometheus.Metric) {
	add := func(kind prometheus.ValueType, name, help string, value uint64) {
		samples <- prometheus.MustNewConstMetric(prometheus.NewDesc("treeline_"+name, help, nil, nil), kind, float64(value))
	}
	status, ready := c.indexer.Status(), uint64(0)
	if status.Ready {
		ready = 1
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	add(gauge, "ready", "1 while in sync. The lags cannot grow while no endpoint answers, so alert on this.", ready)
	add(gauge, "trees", "Trees that are followed.", status.Trees)
	add(gauge, "marked_trees", "Trees that are not ready for a reason of their own. Alert on this too.", status.MarkedTrees)
	add(gauge, "diverged_trees", "Trees whose contract has a wrong root.", status.DivergedTrees)
	add(gauge, "block", "The block of the served state.", status.Block)
	add(gauge, "lag_blocks", "Blocks from the served state to the followed head, confirmations included.", max(status.HeadBlock, status.Block)-status.Block)
	add(counter, "reorgs_total", "Rollbacks of indexed changes.", status.Reorgs)
	add(counter, "rpc_errors_total", "RPC calls that failed.", status.RPCErrors)
	if status.Trees == 1 { // anyone can create a tree, so none gets a label
		add(gauge, "version", "The served version.", status.Version)
		add(gauge, "size", "Slots filled in the served version.", status.Size)
		add(gauge, "lag_versions", "Changes that the contract has made and that are not served yet.", max(status.TargetVersion, status.Version)-status.Version)
	}
}
