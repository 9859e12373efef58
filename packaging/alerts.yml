# Sample Prometheus alert rules. They expect a scrape job named "mimemend".
groups:
  - name: mimemend
    rules:
      - alert: MimemendDown
        expr: up{job="mimemend"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "mimemend on {{ $labels.instance }} is down, so the MTA defers its mail."

      - alert: MimemendInternalErrors
        expr: increase(mimemend_messages_total{outcome="error"}[10m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "Messages on {{ $labels.listener }} met an internal error. Search the log for outcome=error; a full disk is the usual cause."

      - alert: MimemendNextHopFailing
        expr: rate(mimemend_next_hop_errors_total[5m]) > 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "The next hop of {{ $labels.listener }} keeps failing at {{ $labels.stage }}."

      - alert: MimemendRejectingMail
        expr: >
          sum by (instance, listener) (rate(mimemend_messages_total{outcome="rejected"}[15m]))
          / sum by (instance, listener) (rate(mimemend_messages_total[15m])) > 0.05
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Over 5% of the mail on {{ $labels.listener }} is refused."

      - alert: MimemendRefusingAddresses
        expr: increase(mimemend_envelope_refusals_total{by="gateway",class="permanent"}[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "The gateway {{ $labels.listener }} refused a {{ $labels.address }}, so mail bounced. Search the log for 'envelope refused'."

      # Some refusals by the next hop, such as of unknown users, are normal.
      - alert: MimemendNextHopRefusingAddresses
        expr: >
          sum by (instance, listener) (rate(mimemend_envelope_refusals_total{by="next_hop"}[15m]))
          > 0.05 * sum by (instance, listener) (rate(mimemend_messages_total[15m]))
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The next hop of {{ $labels.listener }} refuses over 5 addresses for each 100 messages. Search the log for 'envelope refused'."

      - alert: MimemendSlow
        expr: histogram_quantile(0.99, rate(mimemend_message_duration_seconds_bucket[10m])) > 2.5
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "One message in a hundred on {{ $labels.listener }} takes over 2.5 s."

      # 800 is four fifths of the default max_connections.
      - alert: MimemendNearConnectionLimit
        expr: mimemend_open_connections > 800
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.listener }} is near max_connections, past which peers wait."

      - alert: MimemendReloadRefused
        expr: mimemend_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The configuration on disk was refused. The old settings hold, but a restart would fail."
