# Alert rules for the dashboard's /metrics. List this file under `rule_files`, and scrape as the job `sojourn`.
groups:
  - name: sojourn
    rules:
      - alert: SojournDown
        expr: up{job="sojourn"} == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "sojourn at {{ $labels.instance }} does not answer."}

      - alert: SojournNotScheduling
        expr: sojourn_service_up == 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "The Prefect server or the worker is down. See /health."}

      - alert: SojournRunFailed
        expr: sojourn_last_run_success == 0
        labels: {severity: warning}
        annotations: {summary: "The last run of {{ $labels.project }} failed or was killed."}

      - alert: SojournScheduleMissed
        expr: sojourn_schedule_missed == 1
        labels: {severity: warning}
        annotations: {summary: "A run of {{ $labels.project }} was due and has not come."}

      - alert: SojournRecordsStale
        expr: time() - sojourn_newest_record_timestamp_seconds > 14 * 86400
        labels: {severity: warning}
        annotations: {summary: "The newest record of {{ $labels.project }} is over two weeks old."}

      - alert: SojournQuarantineGrows
        expr: delta(sojourn_rows{fate="quarantined"}[1d]) > 20
        labels: {severity: warning}
        annotations: {summary: "The quarantine of {{ $labels.project }} grew by over 20 rows in a day."}
