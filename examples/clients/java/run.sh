#!/bin/sh
# Usage: run.sh OPENAPI_JSON URL. Needs: pip install openapi-generator-cli, a JDK, and Debian's
# libjackson2-databind-java and libjakarta-annotation-api-java. With Maven, use the generated
# pom.xml instead and skip the sed.
set -eu
openapi-generator-cli generate -i "$1" -g java -o generated \
    -p library=native,openApiNullable=false,useJakartaEe=true >&2
# Debian's Jackson has no JavaTime module, and this API has no dates.
find generated/src/main -name '*.java' -exec sed -i '/JavaTimeModule/d' {} +
find generated/src/main -name 'RFC3339JavaTimeModule.java' -delete -o -name 'RFC3339InstantDeserializer.java' -delete
jars=/usr/share/java
classpath=$jars/jackson-core.jar:$jars/jackson-databind.jar:$jars/jackson-annotations.jar:$jars/jakarta-annotation-api.jar
find generated/src/main -name '*.java' -exec javac -encoding UTF-8 -cp "$classpath" -d classes Main.java {} + >&2
java -cp "classes:$classpath" Main "$2"
