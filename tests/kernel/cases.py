import unittest

from guest import Answers


class KernelCase(unittest.TestCase):
    answers: Answers

    def done(self, name: str) -> dict:
        """The JSON of a command that must have succeeded."""
        answer = self.answers[name]
        self.assertEqual(answer.status, 0, f"{name}: {answer.err}")
        return answer.json

    def refused(self, name: str, cause: str) -> None:
        """`cause` is a regular expression."""
        answer = self.answers[name]
        self.assertEqual(answer.status, 2, f"{name}: {answer.err}")
        self.assertRegex(answer.err, cause)

    def warning_codes(self, name: str) -> set[str]:
        result = self.done(name)
        return {warning["code"] for part in [result, *result["runs"]] for warning in part["warnings"]}
