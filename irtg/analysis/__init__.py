"""Questions about a grammar and its parses: findings, explanations, scores against gold."""
