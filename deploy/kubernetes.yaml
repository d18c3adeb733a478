# Push the image to your own registry and name it below. To require keys:
#   kubectl create secret generic nullsteer --from-literal=api-keys=KEY1,KEY2
# For named antennas of up to 1 MiB in all; mount another kind of volume for larger ones:
#   kubectl create configmap nullsteer-antennas --from-file=examples/antennas
#   kubectl rollout restart deployment nullsteer
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nullsteer
spec:
  selector:
    matchLabels: {app: nullsteer}
  template:
    metadata:
      labels: {app: nullsteer}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would add variables named NULLSTEER_*
      terminationGracePeriodSeconds: 140 # past the deadline of a solve
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: nullsteer
          image: nullsteer:1.2.0
          ports:
            - {name: http, containerPort: 8000}
          env:
            - name: NULLSTEER_API_KEYS
              valueFrom:
                secretKeyRef: {name: nullsteer, key: api-keys, optional: true}
            - {name: NULLSTEER_ANTENNAS, value: /antennas}
          # No CPU limit: throttling would stall small requests along with the long solves.
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 3Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 3
          lifecycle:
            # Keep serving until the Service has stopped sending requests here.
            preStop:
              exec: {command: [sleep, "5"]}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: antennas, mountPath: /antennas, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 64Mi}
        - name: antennas
          configMap: {name: nullsteer-antennas, optional: true}
---
apiVersion: v1
kind: Service
metadata:
  name: nullsteer
spec:
  selector: {app: nullsteer}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: nullsteer
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: nullsteer}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
