"""The arm, its SEW angle and a query, in the notation of Elias and Wen."""
