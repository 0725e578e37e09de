// A unary call, a stream and an error's details. It reads the same WEIRFLOW_* variables as the command.
import { readFileSync } from "node:fs";
import { credentials, Metadata, type ServiceError } from "@grpc/grpc-js";
import { BadRequest } from "./gen/google/rpc/error_details";
import { Status } from "./gen/google/rpc/status";
import { qualityToJSON } from "./gen/weirflow/v1/quality";
import { DischargeRequest, type DischargeResponse } from "./gen/weirflow/v1/reading";
import { WeirServiceClient } from "./gen/weirflow/v1/service";
import { StreamRequest, type StreamResponse } from "./gen/weirflow/v1/stream";

const { env } = process;
const pem = (path?: string) => (path ? readFileSync(path) : null);
const client = new WeirServiceClient(
  env.WEIRFLOW_SERVER ?? "127.0.0.1:50051",
  env.WEIRFLOW_CA
    ? credentials.createSsl(pem(env.WEIRFLOW_CA), pem(env.WEIRFLOW_PRIVATE_KEY), pem(env.WEIRFLOW_CERTIFICATE))
    : credentials.createInsecure(),
);
const metadata = new Metadata();
if (env.WEIRFLOW_TOKEN) metadata.set("authorization", `Bearer ${env.WEIRFLOW_TOKEN}`);
const soon = () => ({ deadline: Date.now() + 10_000 });

const metres = (value: number) => ({ value, unit: "m" });
const structure = {
  rectangular: { width: metres(0.5), channelWidth: metres(1), crestHeight: metres(0.4) },
};

function discharge(value: number, unit: string): Promise<DischargeResponse> {
  const request = DischargeRequest.fromPartial({ structure, head: { value, unit }, unit: "L/s" });
  return new Promise((resolve, reject) =>
    client.discharge(request, metadata, soon(), (error, reply) => (error ? reject(error) : resolve(reply))),
  );
}

async function main(): Promise<void> {
  const reply = await discharge(15, "cm");
  console.log("discharge", reply.discharge?.value, qualityToJSON(reply.quality), reply.method);

  const stream = client.stream(metadata, soon());
  const start = Date.UTC(2025, 5, 1);
  [0.1, 0.15, 0.2].forEach((head, minute) => {
    const unixMicros = [(start + 60_000 * minute) * 1000];
    stream.write(StreamRequest.fromPartial({ structure, unixMicros, head: { values: [head], unit: "m" } }));
  });
  stream.end();
  for await (const block of stream as AsyncIterable<StreamResponse>) {
    console.log("volume", block.totals?.volume?.value);
  }

  try {
    await discharge(15, "kg");
  } catch (error) {
    const [status] = (error as ServiceError).metadata.get("grpc-status-details-bin");
    if (!status) throw error;
    for (const detail of Status.decode(status as Buffer).details) {
      if (!detail.typeUrl.endsWith("/google.rpc.BadRequest")) continue;
      for (const bad of BadRequest.decode(detail.value).fieldViolations) {
        console.log("invalid", bad.field, bad.description);
      }
    }
  }
}

main().finally(() => client.close());
