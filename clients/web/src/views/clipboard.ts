import { announce } from "../state/toast.js";

export async function copyLink(address: string, confirmation: string): Promise<void> {
  const link = new URL(address, location.href).href;
  try {
    await navigator.clipboard.writeText(link);
    announce(confirmation);
  } catch {
    // Only a secure page has the clipboard.
    prompt("Copy this link:", link);
  }
}
