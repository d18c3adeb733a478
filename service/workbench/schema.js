// The routes and their fields, from the OpenAPI document. The form is built from these.
import { get } from "./api.js";
import { steps } from "./request.js";

// A schema with its references followed, and without the alternative of null.
function resolve(schema, components) {
  const { anyOf, $ref, ...own } = schema;
  if (anyOf) return { ...resolve(anyOf[0], components), ...own };
  if ($ref) {
    const typeName = $ref.split("/").at(-1);
    return { ...resolve(components[typeName], components), ...own, typeName };
  }
  if (own.items) own.items = resolve(own.items, components);
  if (own.properties) {
    own.properties = Object.fromEntries(Object.entries(own.properties).map(([name, inner]) => [name, resolve(inner, components)]));
  }
  return own;
}

// The routes that take JSON, and by each kind of import its query parameters.
export const api = { routes: [], imports: {} };

export const routeNamed = (name) => api.routes.find((route) => route.name === name);

export async function loadApi() {
  const { paths, components } = await get("/openapi.json");
  const [routes, imports] = [[], {}];
  for (const [path, { post }] of Object.entries(paths).filter(([, methods]) => methods.post)) {
    const body = post.requestBody.content["application/json"];
    if (body) {
      const schema = resolve(body.schema, components.schemas);
      const hasCsv = "text/csv" in post.responses[200].content;
      routes.push({ path, name: post.operationId, summary: post.summary, examples: body.examples, schema, hasCsv });
    } else {
      const options = post.parameters.map(({ name, description, schema }) => [name, { ...resolve(schema, components.schemas), description }]);
      imports[path.split("/").at(-1)] = Object.fromEntries(options);
    }
  }
  Object.assign(api, { routes, imports });
}

// The schema of a field such as "nulls[0].depth_db", if the route has it.
export const schemaAt = (route, path) => steps(path).reduce((schema, key) => schema?.items ?? schema?.properties?.[key], route.schema);
