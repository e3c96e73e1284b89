from orbitsim.report.chart import spans as spans
