import type { Question } from "./question.js";
import { stored } from "./stored.js";
import { announce } from "./toast.js";

export interface Card {
  id: number;
  title: string;
  question: Question;
}

export const cards = stored<Card[]>("cards", []);

export function addCard(question: Question, title?: string): void {
  if (cards.value.some((card) => JSON.stringify(card.question) === JSON.stringify(question))) {
    announce("That query is on the dashboard already.");
    return;
  }
  const id = Math.max(0, ...cards.value.map((card) => card.id)) + 1;
  cards.value = [...cards.value, { id, title: title || `Query ${id}`, question }];
  announce("Added to the dashboard.");
}

export function renameCard(id: number, title: string): void {
  cards.value = cards.value.map((card) => (card.id === id ? { ...card, title } : card));
}

export function removeCard(id: number): void {
  cards.value = cards.value.filter((card) => card.id !== id);
}
