# The brokers alone: Neo4j and Redis are yours. docs/deployment.md says what the Secret holds.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nearmatch
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: nearmatch
  template:
    metadata:
      labels:
        app.kubernetes.io/name: nearmatch
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8765"
    spec:
      # Otherwise the Service would set NEARMATCH_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: nearmatch
      containers:
        - name: broker
          image: nearmatch:0.3.0
          env:
            - name: NEARMATCH_CONFIG
              value: /etc/nearmatch/nearmatch.toml
            # The same as containerPort. The probes take it from here, and read no settings file.
            - name: NEARMATCH_PORT
              value: "8765"
            - name: NEARMATCH_HOSTS
              value: nearmatch.example,nearmatch,nearmatch.*.svc,nearmatch.*.svc.cluster.local
          ports:
            - name: http
              containerPort: 8765
          # Commands, since an httpGet probe is for HTTP or HTTPS, and tls_cert decides which.
          startupProbe:
            exec:
              command: [python, -m, nearmatch.server.health, /healthz]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 30
          livenessProbe:
            exec:
              command: [python, -m, nearmatch.server.health, /healthz]
            timeoutSeconds: 5
          readinessProbe:
            exec:
              command: [python, -m, nearmatch.server.health, /readyz]
            periodSeconds: 5
            timeoutSeconds: 6
          lifecycle:
            # So that the Service has stopped sending clients here when the drain begins.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: settings, mountPath: /etc/nearmatch, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: settings
          secret:
            secretName: nearmatch
            defaultMode: 288
        - name: scratch
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nearmatch
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: nearmatch
