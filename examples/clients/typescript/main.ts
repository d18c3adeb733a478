// Fetch phase codes, then read an error.
import createClient from "openapi-fetch";
import type { paths } from "./nullsteer.js";

const client = createClient<paths>({ baseUrl: process.argv[2] });

function steer(nullAzDeg: number) {
  return client.POST("/v1/weights", {
    body: {
      array: { kind: "linear", nx: 64, dx: 0.5, unit: "wavelength" },
      look: { az_deg: 10 },
      nulls: [{ az_deg: nullAzDeg }],
      hardware: { phase_only: true, phase_bits: 6 },
    },
  });
}

const { data } = await steer(-35);
// The answer is a string only when CSV was asked for.
if (typeof data !== "object") throw new Error("no weights");
console.log("codes", data.settings.phase_code.join(" "));
console.log("depth_db", data.nulls[0].depth_db);

const { error } = await steer(10);
console.log("error", error?.code, error?.errors[0].field);
