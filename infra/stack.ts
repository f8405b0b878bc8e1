import { setTimeout as sleep } from "node:timers/promises";
import {
  CloudFormationClient,
  CreateStackCommand,
  DeleteStackCommand,
  DescribeStackEventsCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  UpdateStackCommand,
  type Stack as StackDescription,
} from "@aws-sdk/client-cloudformation";
import { KindlingError, messageOf } from "../core/errors";
import { MANAGEMENT_CLIENT, placeOf, type Cloud } from "./cloud";
import type { StackOptions } from "./stack-options";
import { BUCKET_OUTPUT, optionsInTemplate } from "./template";

const SETTLE_TIMEOUT_MS = 20 * 60_000;
const FIRST_POLL_MS = 100;
const LONGEST_POLL_MS = 3_000;

/** A stack that `deploy` made, at rest. */
export interface StackState {
  readonly status: string;
  readonly template: string;
  readonly options: StackOptions;
  readonly bucket?: string;
}

/** The CloudFormation stack of one cloud. Each call returns when CloudFormation has finished. */
export class Stack {
  private readonly client: CloudFormationClient;
  private readonly name: { readonly StackName: string };

  constructor(private readonly cloud: Cloud) {
    this.client = new CloudFormationClient({ ...cloud.access, ...MANAGEMENT_CLIENT });
    this.name = { StackName: cloud.stack };
  }

  /** Throws if the name belongs to a stack that is not ours, so that nothing here can touch it. */
  async find(): Promise<StackState | undefined> {
    const stack = await this.settle();
    if (!stack) return undefined;
    const { TemplateBody: template = "" } = await this.client.send(
      new GetTemplateCommand(this.name),
    );
    const options = optionsInTemplate(template);
    if (!options) {
      throw new KindlingError(
        `The stack "${this.cloud.stack}" in ${placeOf(this.cloud)} was not made by ` +
          `"kindling deploy", so it is left alone. Choose another name with --stack.`,
      );
    }
    const bucket = stack.Outputs?.find(({ OutputKey }) => OutputKey === BUCKET_OUTPUT)?.OutputValue;
    return { status: stack.StackStatus ?? "", template, options, bucket };
  }

  async create(TemplateBody: string): Promise<void> {
    await this.client.send(
      new CreateStackCommand({ ...this.name, TemplateBody, Capabilities: ["CAPABILITY_IAM"] }),
    );
    await this.expect("CREATE_COMPLETE");
  }

  async update(TemplateBody: string): Promise<void> {
    try {
      await this.client.send(
        new UpdateStackCommand({ ...this.name, TemplateBody, Capabilities: ["CAPABILITY_IAM"] }),
      );
    } catch (error) {
      if (messageOf(error).includes("No updates are to be performed")) return;
      throw error;
    }
    await this.expect("UPDATE_COMPLETE");
  }

  async delete(): Promise<void> {
    await this.client.send(new DeleteStackCommand(this.name));
    await this.expect(undefined);
  }

  private async expect(status: string | undefined): Promise<void> {
    const stack = await this.settle();
    if (stack?.StackStatus === status) return;
    const reason = stack && ((await this.firstFailure()) ?? stack.StackStatusReason);
    throw new KindlingError(
      `CloudFormation left the stack "${this.cloud.stack}" in the state ` +
        `${stack?.StackStatus ?? "DELETE_COMPLETE"}: ${reason ?? "it gave no reason"}`,
    );
  }

  /** The failure that began the trouble in the latest operation. Events come newest first. */
  private async firstFailure(): Promise<string | undefined> {
    const { StackEvents = [] } = await this.client.send(new DescribeStackEventsCommand(this.name));
    const start = StackEvents.findIndex((event) => event.ResourceStatusReason === "User Initiated");
    const failure = (start < 0 ? StackEvents : StackEvents.slice(0, start)).findLast(
      (event) => event.ResourceStatus?.endsWith("_FAILED") && event.ResourceStatusReason,
    );
    return failure && `${failure.LogicalResourceId}: ${failure.ResourceStatusReason}`;
  }

  private async settle(): Promise<StackDescription | undefined> {
    const deadline = Date.now() + SETTLE_TIMEOUT_MS;
    for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 1.2, LONGEST_POLL_MS)) {
      const stack = await this.describe();
      const status = stack?.StackStatus ?? "";
      // A stack under review has only a change set, and waits for a person.
      if (!status.endsWith("_IN_PROGRESS") || status === "REVIEW_IN_PROGRESS") return stack;
      if (Date.now() > deadline) {
        throw new KindlingError(
          `The stack "${this.cloud.stack}" is still ${status}. See its events in CloudFormation.`,
        );
      }
      await sleep(pause);
    }
  }

  private async describe(): Promise<StackDescription | undefined> {
    try {
      const { Stacks = [] } = await this.client.send(new DescribeStacksCommand(this.name));
      return Stacks.find(({ StackStatus }) => StackStatus !== "DELETE_COMPLETE");
    } catch (error) {
      if (messageOf(error).includes("does not exist")) return undefined;
      throw error;
    }
  }
}
