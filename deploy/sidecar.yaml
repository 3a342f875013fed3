# An agent beside an application, for the paths of their pod. It needs Kubernetes 1.29.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: example
spec:
  selector:
    matchLabels: {app: example}
  template:
    metadata:
      labels: {app: example}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9270"}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: application
          image: nginx:1.27
      initContainers:
        - name: minpmtu
          restartPolicy: Always
          image: minpmtu:0.1.0
          args: [agent, "--watch=2001:db8::/32", "--metrics=[::]:9270"] # Put your own prefix here.
          ports:
            - {name: probes, containerPort: 9268, protocol: UDP}
            - {name: metrics, containerPort: 9270}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 1
            failureThreshold: 60
          # Not by HTTP, whose connections anyone could hold.
          livenessProbe:
            exec: {command: [minpmtu, status]}
            periodSeconds: 60
            timeoutSeconds: 20
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 384Mi}
          securityContext:
            runAsUser: 0 # Added capabilities reach no other user.
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            seccompProfile: {type: RuntimeDefault}
            capabilities: {drop: [ALL], add: [NET_RAW, NET_ADMIN]}
