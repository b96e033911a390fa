// What was typed in a form stays with the thing that it was typed for, through a reload, until the form is sent.

/** @type {(action?: string, about?: string) => string} */
const keyOf = (action, about = "") => `breathmark draft ${action} ${about}`

/** @param {HTMLFormElement} form */
const fieldsOf = (form) => /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("[name]:not([type=hidden])")])

/** @param {HTMLFormElement} form */
export function keepDraft(form) {
  const values = fieldsOf(form).map((field) => [field.name, field.type === "checkbox" ? field.checked : field.value])
  sessionStorage.setItem(keyOf(form.dataset.action, form.dataset.about), JSON.stringify(Object.fromEntries(values)))
}

/** @param {HTMLFormElement} form */
export function restoreDraft(form) {
  const draft = JSON.parse(sessionStorage.getItem(keyOf(form.dataset.action, form.dataset.about)) ?? "null")
  if (!draft) return
  for (const field of fieldsOf(form)) {
    const value = draft[field.name]
    if (field.type === "checkbox") field.checked = value
    else if (!(field instanceof HTMLSelectElement) || [...field.options].some((one) => one.value === value)) {
      field.value = value
    }
  }
  form.closest("details")?.setAttribute("open", "")
}

/** @type {(action: string, about: string) => void} */
export const forgetDraft = (action, about) => sessionStorage.removeItem(keyOf(action, about))
