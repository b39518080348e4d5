import type { Random } from "./random.ts";

interface NamePool {
  first: string[];
  last: string[];
}

const pool = (first: string, last: string): NamePool => ({ first: first.split(" "), last: last.split(" ") });

const NAMES = {
  english: pool(
    "Abigail Amara Caleb Chloe Darnell Eleanor Ethan Grace Hazel Isaac Jasmine Liam Marcus Maya Nora Oscar Ruby Zoë",
    "Abbott Bennett Calloway Dawson Ellison Fletcher Garner Hayes Kim Lockhart Mercer Nguyen O'Connell Okafor Whitaker",
  ),
  french: pool(
    "Amélie Anaïs Benoît Céline Élodie Étienne Gaël Inès Jérôme Léa Margaux Noé Thibault",
    "Beaulieu Chevalier Delacroix Fontaine Garnier Lemaître Lévesque Marchand Ménard Rousseau Thérien",
  ),
  german: pool(
    "Annika Björn Felix Greta Jonas Jürgen Katrin Lena Matthias Sören Ulrike",
    "Bäcker Brandt Engel Hartmann Jäger Krüger Lindner Möller Neumann Vogel Weiß",
  ),
  portuguese: pool(
    "Beatriz Caio Conceição Estêvão Inês Joana Larissa Mônica Otávio Rafael Tiago",
    "Araújo Azevedo Brandão Cardoso Falcão Guimarães Magalhães Nogueira Simões Teixeira",
  ),
  spanish: pool(
    "Álvaro Andrés Camila Inés Joaquín Lucía Mateo Nicolás Ramón Sofía Ximena",
    "Aguilar Cárdenas Domínguez Herrera Ibáñez Jiménez Navarro Núñez Peña Vázquez",
  ),
  swedish: pool(
    "Åsa Ebba Elin Göran Håkan Linnéa Måns Nils Saga",
    "Åkesson Bergström Dahl Ekström Holm Lindqvist Nyström Öberg Sjögren",
  ),
  polish: pool(
    "Agnieszka Bożena Jędrzej Łukasz Małgorzata Michał Paweł Zofia",
    "Bąk Dudek Kaczmarek Król Mazur Pawlak Wróbel Zając",
  ),
  indian: pool(
    "Aarav Ananya Divya Ishaan Kavya Meera Nikhil Priya Rohan Vikram",
    "Banerjee Chopra Desai Iyer Joshi Kulkarni Menon Nair Rao Reddy",
  ),
  japanese: pool(
    "Aoi Daiki Haruto Hina Kenji Mio Ren Sakura Yūki",
    "Fujita Hayashi Inoue Kobayashi Mori Ōta Satō Tanaka",
  ),
} satisfies Record<string, NamePool>;

export type Language = keyof typeof NAMES;

export function nameIn(random: Random, language: Language): { firstName: string; lastName: string } {
  return { firstName: random.pick(NAMES[language].first), lastName: random.pick(NAMES[language].last) };
}

export function personName(random: Random): string {
  const { first, last } = random.chance(0.5) ? NAMES.english : random.pick(Object.values(NAMES));
  return `${random.pick(first)} ${random.pick(last)}`;
}

/** A name as it would be written in an email address. */
export function handle(name: string): string {
  const plain = name.toLowerCase().replaceAll("ß", "ss").replaceAll("ł", "l");
  return plain.normalize("NFD").replace(/[^a-z]/g, "");
}
