apiVersion: v1
kind: Service
metadata:
  name: nearmatch
spec:
  selector:
    app.kubernetes.io/name: nearmatch
  ports:
    - name: http
      port: 8765
      targetPort: http
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: nearmatch
spec:
  tls:
    - hosts: [nearmatch.example]
      secretName: nearmatch-tls
  rules:
    - host: nearmatch.example
      http:
        paths:
          # Not the prefix /, so that /metrics stays inside the cluster.
          - path: /ws
            pathType: Exact
            backend: &brokers
              service:
                name: nearmatch
                port:
                  name: http
          - path: /
            pathType: Exact
            backend: *brokers
          - path: /assets
            pathType: Prefix
            backend: *brokers
